// Prices a put, and then has a bad request refused. Paths, fields and replies are all typed.

import createClient from "openapi-fetch";
import type { components, paths } from "./dist/api.js";

type GridRequest = components["schemas"]["GridRequest"];

const key = process.env.GREEKS_API_KEY;
const client = createClient<paths>({
  baseUrl: process.argv[2] ?? "http://127.0.0.1:8000",
  headers: key ? { Authorization: `Bearer ${key}` } : {},
});

async function show(body: GridRequest): Promise<void> {
  const { data, error } = await client.POST("/greeks", { body });
  if (error) {
    for (const fault of error.errors) {
      console.log(`${error.status}, ifail ${fault.ifail} at ${fault.field}: ${fault.message}`);
    }
  } else if (typeof data !== "string") {
    // The reply is a string only when CSV or Arrow is asked for.
    for (const name of body.outputs ?? []) console.log(name, data[name]?.[0]?.[0]?.toFixed(4));
  }
}

const put: GridRequest = { calput: "P", x: [60], s: 55, t: [0.7], sigma: 0.3, r: 0.1, q: 0 };

await show({ ...put, outputs: ["p", "delta", "vega"] });
await show({ ...put, x: [60, -5] });
