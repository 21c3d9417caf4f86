// The rates that were typed for files without one. Each is remembered for its own exchange.

import { stored } from "../../storage.js";

const rateOn = (exchange) => stored("localStorage", `rate.${exchange ?? "unknown"}`);

export const rememberRate = (exchange, text) => rateOn(exchange).set(text);

/** The text that was last typed for an exchange, or for a file that named none. */
export const rememberedRate = (exchange) => rateOn(exchange).get();
