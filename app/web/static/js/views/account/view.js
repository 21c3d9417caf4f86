// The Account view: a broker's positions, and their risk by underlying, from POST /account.

import { announceTiles } from "../../announce.js";
import { partsOf } from "../../dom.js";
import { downloadReply } from "../../export.js";
import { Field } from "../../fields/field.js";
import { saveFields } from "../../fields/form.js";
import { Results } from "../../results.js";
import { drawReading } from "../files/report.js";
import { FileInHand, uploader } from "../files/upload.js";
import { volShockName } from "../portfolio/vol-slider.js";
import * as figures from "./figures.js";
import { hedging } from "./hedge.js";
import { KeptAccount } from "./kept.js";
import { AccountParameters } from "./parameters.js";
import { tradeIn } from "./trade.js";
import { drawUnderlyings } from "./underlyings.js";

export function accountView(root, portfolio) {
  const parts = partsOf(root);
  const parameters = new AccountParameters(parts.inputs);
  const upload = uploader(parts.progress);
  const kept = new KeptAccount(parts, (error) => results.report(error));
  const volShock = new Field({ name: "at_vol_shock", label: "Volatility", kind: "chips" });
  parts.volShock.append(volShock.node);
  volShock.node.addEventListener("input", () => results.redraw());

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

  function draw(reply, request) {
    const { settings, file } = request;
    const open = (name) =>
      portfolio().open({
        ...tradeIn(reply, name, settings),
        account: hedging({ name, reply, request }),
      });
    const volShocks = [0, ...(reply.vol_shocks ?? [])];
    const chosen = volShock.control.offer(volShocks.map((each, j) => [`${j}`, volShockName(each)]));
    parts.volShock.hidden = volShocks.length === 1;
    parameters.rememberRate(reply.read, settings);
    kept.follow(file, Object.entries(settings).filter(([, text]) => text));
    parameters.fromFile = { as_of: reply.read.as_of ?? undefined };
    parts.summary.textContent = figures.summaryOf(reply);
    figures.drawTotals(parts.headline, reply);
    announceTiles(parts.headline);
    figures.drawShockCurves(parts.curves, reply);
    drawUnderlyings(parts.underlyings, reply, open);
    figures.drawShocks(parts.shocks, reply, chosen - 1, open);
    figures.drawRemarks(parts, reply);
    drawReading(parts, reply.read);
  }

  const results = new Results(root, {
    ...parameters.forResults(),
    request: () => ({ path: "account", file: inHand.file, ...parameters.read() }),
    send,
    draw,
    download: (_, shown) =>
      downloadReply({ ...shown, query: { ...shown.query, details: false } }, "account-positions.csv"),
  });
  const inHand = new FileInHand(root, "account.csv", parameters, results);

  return {
    load(pairs) {
      const others = inHand.load(pairs);
      const recalled = !inHand.file && others.length === pairs.length && kept.recall();
      if (!recalled) return parameters.load(others);
      inHand.restore(recalled);
      return [];
    },
    save: () => [...inHand.save(), ...saveFields(parameters.fields)],
    refresh: (options) => inHand.refresh(options),
  };
}
