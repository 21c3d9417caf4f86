// The Portfolio view: what a trade can make and lose, and its Greeks, from POST /portfolio.

import { leastBy } from "../../charts/pointing.js";
import { button, partsOf } from "../../dom.js";
import * as form from "../../fields/form.js";
import * as market from "../../fields/market.js";
import { withOutputs } from "../../outputs.js";
import { Results } from "../../results.js";
import { dayName } from "../../typed/dates.js";
import { isDate, withValuationDate, yearsTo } from "../../typed/expiries.js";
import { COUNT, amounts, widthBelow } from "../../typed/numbers.js";
import { DateSlider, timeSpan } from "./dates.js";
import * as figures from "./figures.js";
import { Legs } from "./legs.js";
import { PRESETS, legsOf } from "./presets.js";
import { downloadCurves, downloadLegs, pricesOf } from "./sheets.js";
import { valuer } from "./valuation.js";

const INPUTS = [
  market.SPOT,
  { name: "multiplier", label: "Multiplier", initial: "100", placeholder: "1", ...COUNT },
  market.RATE,
  market.YIELD,
  market.EXERCISE,
  market.CASH_DIVIDENDS,
  { ...market.UNITS, wide: true },
];
const SCENARIOS = [
  { name: "spot", label: "Spot range", ...widthBelow(100), unit: "± %", placeholder: "To fit" },
  {
    name: "vol",
    label: "Volatility range",
    ...widthBelow(1000),
    unit: "± points",
    placeholder: "To fit",
  },
  {
    name: "days",
    label: "More curves",
    ...amounts(() => 30, "days"),
    unit: "days from now",
    hint: "Like 7, 14, 21",
    wide: true,
  },
];
const FIRST_PRESET = "iron_condor";
const USUAL = { expiry: { text: "30d", value: 30 / 365 }, volatility: { text: "20", value: 0.2 } };

export function portfolioView(root) {
  const parts = partsOf(root);
  const [basics, scenarios, conventions] = [INPUTS, SCENARIOS, market.CONVENTIONS].map(
    form.fieldsFrom,
  );
  const [legs, slider] = [new Legs(parts), new DateSlider(parts.day)];
  const fields = { ...basics, ...scenarios, ...conventions, ...legs.shares };
  parts.inputs.append(
    ...form.nodesOf(basics),
    form.folded("Scenarios", scenarios),
    form.folded("Model and dates", conventions),
  );
  let preset = null; // its name, until a leg is edited

  const changed = () => root.dispatchEvent(new Event("input"));
  const presetButtons = Object.entries(PRESETS).map(([name, { title }]) => {
    const choose = () => {
      layOut(name);
      changed();
    };
    return button(title, choose, { value: name });
  });
  parts.presets.append(...presetButtons);

  function setPreset(name) {
    preset = name;
    for (const each of presetButtons) each.ariaPressed = each.value === name;
    parts.title.textContent = PRESETS[name]?.title ?? "Your trade";
  }

  /** A preset keeps the first expiry of the legs that it replaces, and the volatility at the money. */
  function layOut(name) {
    const known = { s: form.valueOf(fields.s), as_of: form.valueOf(fields.as_of) };
    const spot = known.s > 0 ? known.s : 100;
    const held = (column, convert = (value) => value) =>
      legs.fields
        .map((leg) => ({
          leg,
          text: leg[column].text,
          value: convert(form.valueOf(leg[column], known)),
        }))
        .filter(({ value }) => value > 0);
    const expiry = leastBy(
      held("t", (t) => yearsTo(t, known)),
      ({ value }) => value,
    );
    const volatility = leastBy(held("sigma"), ({ leg }) =>
      Math.abs(form.valueOf(leg.x, known) - spot),
    );
    legs.set(legsOf(PRESETS[name], spot, expiry ?? USUAL.expiry, volatility ?? USUAL.volatility));
    fields.shares.set(PRESETS[name].covered ? fields.multiplier.text || "1" : "");
    fields.share_cost.set("");
    setPreset(name);
  }

  function request() {
    market.followModel(fields);
    const [{ spot, vol, days = [], ...inputs }, ...rows] = form.readFields([
      fields,
      ...legs.fields,
    ]);
    const book = { ...inputs, ...Legs.columns(rows, inputs), payoff: true };
    // Half of the lowest volatility, in whole points, stays clear of zero.
    const fitting = Math.min(
      Math.floor(25 * Math.min(...book.sigma)) / 50 || book.sigma[0] / 2,
      0.1,
    );
    return {
      path: "portfolio",
      json: withOutputs(withValuationDate(book)),
      spotWidth: spot,
      volWidth: vol ?? fitting,
      laterDays: days,
      dayIn: (horizon) => slider.dayIn(horizon),
    };
  }

  function draw(reply, { json }) {
    const { horizon, day, payoff } = reply;
    const first = json.t[reply.t.indexOf(payoff.t)];
    const expiry = reply.t.some((t) => t > payoff.t) ? "the first expiry" : "expiry";
    const date = isDate(first) ? ` on ${dayName(first)}` : "";
    parts.horizon.textContent = `At ${expiry}${date}, in ${timeSpan(horizon)}`;
    const name = figures.chosenDayName(reply, json);
    slider.show(horizon, day, name);
    parts.scenarioDay.textContent = `Profit · ${name}`;
    legs.showPrices(pricesOf(reply, json), json.s);
    figures.drawHeadline(parts.headline, reply, json);
    figures.drawProfit(parts.curves, reply, json);
    figures.drawTotals(parts.totals, reply);
    figures.drawScenarios(parts.scenarios, reply.table, json);
  }

  const results = new Results(root, {
    fields,
    request,
    // The first figures don't wait for the first curves.
    send: valuer(
      (...early) =>
        root.dataset.state === "empty" && figures.drawHeadline(parts.headline, ...early),
    ),
    draw,
    fieldOf: (fault) => legs.fieldOf(fault) ?? fields[fault.field?.replace("scenarios.", "")],
    download: downloadCurves,
  });
  parts.positions.addEventListener("click", () => results.withShown(downloadLegs));
  parts.book.addEventListener("input", () => setPreset(null));
  for (const { node } of [fields.s, fields.multiplier]) {
    node.addEventListener("input", () => preset && layOut(preset));
  }
  root.addEventListener("input", () => root.hidden || results.refresh());

  function load(pairs) {
    const take = (name, fits) => {
      const pair = pairs.find(([each, text]) => each === name && fits(text));
      pairs = pairs.filter((each) => each !== pair);
      return pair?.[1] ?? null;
    };
    const name = take("preset", (text) => Object.hasOwn(PRESETS, text));
    const day = take("day", (text) => text && text >= 0);
    slider.wanted = day && Number(day);
    const unused = form.loadFields(fields, legs.load(pairs));
    if (legs.fields.length) setPreset(name);
    else layOut(name ?? FIRST_PRESET);
    return unused;
  }
  load([]);

  return {
    load,
    save: () => [
      ...form.saveFields(fields),
      ...legs.save(),
      ...Object.entries({ preset, day: slider.wanted }).filter(([, value]) => value !== null),
    ],
    refresh: (options) => results.refresh(options),

    /** The texts of the market's fields and of the legs, or null for a preset as it was laid out. */
    get trade() {
      return preset
        ? null
        : { market: Object.fromEntries(form.saveFields(fields)), legs: legs.texts };
    },
    set trade(next) {
      const rows = next?.legs.flatMap((leg) => Object.entries({ ...Legs.EMPTY, ...leg })) ?? [];
      load([...Object.entries(next?.market ?? {}), ...rows]);
      results.clear();
      changed();
    },
  };
}
