// The Portfolio view: what a trade can make and lose, and its Greeks, from POST /portfolio.

import { announceTiles } from "../../announce.js";
import { button, partsOf } from "../../dom.js";
import { NO_MULTIPLIER } from "../../fields/market.js";
import { money } from "../../format.js";
import { loadHoldings } from "../../load-holdings.js";
import { USUAL_OUTPUTS, withOutputs } from "../../outputs.js";
import { Results } from "../../results.js";
import { dayName } from "../../typed/dates.js";
import { isDate } from "../../typed/expiries.js";
import { futuresNotional, legsIn } from "./book.js";
import { DateSlider, timeSpan } from "./dates.js";
import { Editor } from "./editor.js";
import * as figures from "./figures.js";
import { drawHeadline, drawOutlook, likelyBreakevens } from "./headline.js";
import { History } from "./history.js";
import { Legs } from "./legs.js";
import { Pin } from "./pin.js";
import { PRESETS } from "./presets.js";
import { shapeOf } from "./shape.js";
import { downloadCurves, downloadLegs, perUnit } from "./sheets.js";
import { readWithStrikes } from "./strikes.js";
import { payoffOf, valuer } from "./valuation.js";
import { MOST_POINTS, VolSlider } from "./vol-slider.js";

function horizonOf({ t, payoff, horizon }, json, isSecured) {
  const first = json.t[t.indexOf(payoff.t)];
  const expiry = t.some((each) => each > payoff.t) ? "the first expiry" : "expiry";
  const date = isDate(first) ? ` on ${dayName(first)}` : "";
  const cash = isSecured
    ? `. It takes ${money(json.x[0] * (json.multiplier ?? 1))} in cash`
    : "";
  return `At ${expiry}${date}, in ${timeSpan(horizon)}${cash}`;
}

export function portfolioView(root) {
  const parts = partsOf(root);
  const [editor, slider, history] = [new Editor(parts), new DateSlider(parts.day), new History()];
  const volSlider = new VolSlider(parts.volShock);
  const { fields, legs } = editor;
  let sigmas = []; // of the legs as they stand, once the service has told them

  const tell = (type) => root.dispatchEvent(new Event(type));

  /** Changes the trade in a way that Back and Undo can take back. */
  function replacing(change) {
    tell("replacing");
    change();
    if (root.hidden) results.clear();
    tell("input");
  }
  const put = (trade) => replacing(() => (editor.trade = trade));

  let panel, explanation;
  /** It is called once there are figures or faults, so as not to delay those. */
  async function loadSaved() {
    const { SavedPanel, Explanation } = await loadHoldings();
    panel ??= new SavedPanel(parts, editor, put);
    explanation ??= new Explanation(parts);
    label();
  }

  function travel(direction) {
    editor.trade = history[direction](editor.trade);
    tell("input");
  }

  const presetButtons = Object.entries(PRESETS).map(([name, { title }]) =>
    button(title, () => replacing(() => editor.layOut(name)), { value: name }),
  );
  parts.presets.append(...presetButtons);
  const rollers = [...parts.tie.querySelectorAll("[data-roll]")];
  const rolledBy = ({ dataset, value }) => editor.rolled(dataset.roll, Number(value));

  const isSecured = ({ quantity }) =>
    PRESETS[editor.preset]?.secured && quantity.length === 1 && quantity[0] < 0;

  function drawHeading(reply, json) {
    const shape = shapeOf(legsIn({ ...json, t: reply.t }), json) ?? "Your trade";
    const title = isSecured(json) ? PRESETS[editor.preset].title : shape;
    parts.title.textContent = [fields.underlying.text, title].filter(Boolean).join(" · ");
    drawHeadline(parts.headline, reply, json);
    drawOutlook(parts.outlook, reply, json);
  }

  /** Brings the buttons into line with the trade. */
  function label() {
    const { preset, listing } = editor;
    panel?.follow(editor.saved, parts.title.textContent);
    for (const each of presetButtons) each.ariaPressed = each.value === preset;
    parts.undo.disabled = !history.canUndo;
    parts.tie.hidden = !listing;
    if (!listing) return;
    parts.chainName.textContent = listing.chain.name;
    parts.fills.hidden = !listing.chain.twoSided;
    for (const each of rollers) each.disabled = !rolledBy(each);
  }

  async function request() {
    const typed = JSON.stringify(legs.texts);
    const { book, yields, ...ranges } = await readWithStrikes(editor);
    if (JSON.stringify(legs.texts) !== typed) tell("change"); // The address has the strikes too.
    const { outputs = USUAL_OUTPUTS.map(({ name }) => name) } = withOutputs(book);
    const json = { ...book, ...yields, outputs: [...outputs, "decay"] };
    const sliders = { dayIn: (horizon) => slider.dayIn(horizon), volShock: volSlider.points / 100 };
    const { account, saved } = editor;
    const held = { book, account, saved };
    return { path: "portfolio", json, ...ranges, ...sliders, pinned: pin.held, held };
  }

  // The first figures don't wait for the first curves.
  const value = valuer((...early) => root.dataset.state === "empty" && drawHeading(...early));
  async function send(request) {
    const { book, account, saved } = request.held;
    const reply = await value(request);
    [reply.hedge, reply.explained] = await Promise.all([
      account?.compare(book, reply.sigma),
      saved && loadSaved().then(() => explanation.of(saved, book, reply)),
    ]);
    if (editor.listing && !fields.multiplier.text) {
      reply.warnings.push({ at: fields.multiplier, message: NO_MULTIPLIER });
    }
    return reply;
  }

  function draw(reply, { json, held: { account } }) {
    const name = figures.chosenDayName(reply, json);
    parts.horizon.textContent = horizonOf(reply, json, isSecured(json));
    slider.show(reply.horizon, reply.day, name);
    parts.scenarioDay.textContent = `Profit · ${name}${
      json.dynamics && json.surface ? " · Volatilities move with the spot" : ""
    }`;
    const [prices, deltas] = ["p", "delta"].map((output) => perUnit(output, reply, json));
    legs.show({ ...json, sigma: editor.listing && reply.sigma, prices, deltas });
    drawHeading(reply, json);
    announceTiles(parts.headline, parts.outlook);
    parts.hedgeCard.hidden = !account;
    account?.draw(parts, reply.hedge);
    explanation?.draw(reply.explained);
    figures.drawProfit(parts.curves, reply, json);
    figures.drawTotals(parts.totals, reply, json);
    figures.drawScenarios(parts.scenarios, reply.table, json);
    label();
    if (!panel) loadSaved();
    if (editor.listing) {
      sigmas = reply.sigma;
      tell("change"); // The address has them too.
    }
  }

  const results = new Results(root, {
    fields,
    request,
    send,
    draw,
    fieldOf: (fault) => legs.fieldOf(fault) ?? fields[fault.field?.replace("scenarios.", "")],
    onFaults: loadSaved,
    download: downloadCurves,
  });
  const pin = new Pin(parts, results, editor, put);
  parts.positions.addEventListener("click", () => results.withShown(downloadLegs));
  parts.flip.addEventListener("click", () => replacing(() => editor.flip()));
  parts.undo.addEventListener("click", () => travel("undo"));
  parts.untie.addEventListener("click", () => put(editor.untied(sigmas)));
  for (const each of rollers) {
    each.addEventListener("click", () =>
      put({ ...editor.trade, legs: rolledBy(each), preset: null }),
    );
  }
  root.addEventListener("replacing", () => history.keep(editor.trade));
  root.addEventListener("input", () => (sigmas = []), { capture: true }); // before it is saved
  root.addEventListener("input", () => {
    label();
    if (!root.hidden) results.refresh();
  });

  function save() {
    const { market, legs, preset } = editor.untied(sigmas);
    const isWorthSaving = ([name, text]) => name !== "fills" && (text || fields[name].spec.initial);
    const pairs = [
      ...Object.entries(market).filter(isWorthSaving),
      ...Legs.pairsOf(legs),
      ...Object.entries({ preset, day: slider.wanted, vol_shock: volSlider.points || null }).filter(([, value]) => value !== null),
    ];
    history.note(pairs, editor.trade);
    return pairs;
  }

  function load(pairs) {
    const [before, tied] = [editor.trade, history.tiedAt(pairs)];
    const take = (name, fits) => {
      const pair = pairs.find(([each, text]) => each === name && fits(text));
      pairs = pairs.filter((each) => each !== pair);
      return pair?.[1] ?? null;
    };
    const preset = take("preset", (text) => Object.hasOwn(PRESETS, text));
    const day = take("day", (text) => text && text >= 0);
    slider.wanted = day && Number(day);
    volSlider.points = take("vol_shock", (text) => Math.abs(text) <= MOST_POINTS) || 0;
    const [texts, others] = Legs.textsIn(pairs);
    const unused = editor.load(others, texts, preset);
    if (tied) editor.trade = tied;
    const isAnother = JSON.stringify(before.legs) !== JSON.stringify(legs.texts);
    if (isAnother && !before.preset) history.keep(before);
    sigmas = [];
    label();
    return unused;
  }

  return {
    load,
    save,
    refresh: (options) => results.refresh(options),
    undo: () => travel("undo"),
    redo: () => travel("redo"),

    /** Shows this view, with the `trade` if one is given: see editor.js. */
    open(trade) {
      if (trade) put(trade);
      document.querySelector("nav [data-view=portfolio]").click();
    },

    // The rest is for a view that builds a trade out of sight of this one.
    put,
    get trade() {
      return editor.trade;
    },
    get untied() {
      return editor.untied(sigmas);
    },
    /** The chain's row for each leg that has one. */
    get rows() {
      return editor.terms.map((terms) => terms?.row);
    },
    enter: (name, text) => fields[name].enter(text),
    watch: (listener) => root.addEventListener("input", listener),
    /** Takes the market afresh from a chain that was read again. */
    catchUp() {
      editor.trade = { ...editor.trade };
      results.clear();
      tell("input");
    },
    /** Resolves to {cost, multiplier, breakevens}. A credit is a negative cost. */
    async summary() {
      const json = { multiplier: 1, ...editor.read().book, outputs: [] };
      const reply = await payoffOf(json);
      const breakevens = likelyBreakevens(reply, json);
      return { cost: reply.payoff.net_cost - futuresNotional(json), multiplier: json.multiplier, breakevens };
    },
  };
}
