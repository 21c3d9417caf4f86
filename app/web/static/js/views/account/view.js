// The Account view: a broker's positions, and their risk by underlying, from POST /account.

import { partsOf } from "../../dom.js";
import { downloadReply } from "../../export.js";
import { saveFields } from "../../fields/form.js";
import { Results } from "../../results.js";
import { drawReading } from "../files/report.js";
import { FileInHand, uploader } from "../files/upload.js";
import * as figures from "./figures.js";
import { AccountParameters } from "./parameters.js";
import { tradeIn } from "./trade.js";

export function accountView(root, portfolio) {
  const parts = partsOf(root);
  const parameters = new AccountParameters(parts.inputs);
  const upload = uploader(parts.progress);

  async function send(request) {
    try {
      return await upload(request);
    } catch (error) {
      if (!error.faults) throw error;
      const recalled = parameters.recallRate(error.faults);
      if (recalled) return send(Object.assign(request, parameters.read()));
      error.faults = error.faults.flatMap((fault) => parameters.askForSpots(fault));
      throw error;
    }
  }

  function draw(reply, { settings }) {
    const open = (name) => portfolio().open(tradeIn(reply, name, settings));
    parameters.fromFile = { as_of: reply.read.as_of ?? undefined };
    parts.summary.textContent = figures.summaryOf(reply);
    figures.drawTotals(parts.headline, reply);
    figures.drawShockCurves(parts.curves, reply);
    figures.drawUnderlyings(parts.underlyings, reply, open);
    figures.drawShocks(parts.shocks, reply, open);
    figures.drawRemarks(parts, reply);
    drawReading(parts, reply.read);
  }

  const results = new Results(root, {
    ...parameters.forResults(),
    request: () => ({ path: "account", file: inHand.file, ...parameters.read() }),
    send,
    draw,
    download: (_, shown) => downloadReply(shown, "account-positions.csv"),
  });
  const inHand = new FileInHand(root, "account.csv", parameters, results);

  return {
    load: (pairs) => parameters.load(inHand.load(pairs)),
    save: () => [...inHand.save(), ...saveFields(parameters.fields)],
    refresh: (options) => inHand.refresh(options),
  };
}
