// The trade in hand, as it stands in the fields.
//
// A trade is {market, legs, preset, listing, edition, account, saved}, and any of these may be left
// out. `market` has the texts of the fields beside the chart and of the shares, and each of the `legs`
// those of its own row. A trade with a `listing` is tied to a chain, which supplies whatever its legs
// leave empty. One that is held has the `account` that it is from, or the name that it is `saved` as.

import { leastBy } from "../../charts/pointing.js";
import { element } from "../../dom.js";
import * as form from "../../fields/form.js";
import * as market from "../../fields/market.js";
import { withValuationDate, yearsTo } from "../../typed/expiries.js";
import { BASICS, DYNAMICS, EXCHANGE, PLACING, SCENARIOS } from "./inputs.js";
import { Legs, QUOTED } from "./legs.js";
import { FIRST_PRESET, PRESETS, legsOf } from "./presets.js";
import { rolled, withTerms, writtenOut } from "./tie.js";

const USUAL = { expiry: { text: "30d", value: 30 / 365 }, volatility: { text: "20", value: 0.2 } };

export class Editor {
  preset = null; // its name, until a leg is edited
  listing = null;
  account = null;
  saved = null;
  #edition; // of the chain that the market's fields were taken from

  constructor(parts) {
    const [basics, scenarios, conventions, placing, others] = [
      BASICS,
      SCENARIOS,
      [...market.CONVENTIONS, EXCHANGE],
      PLACING,
      [market.FILLS, DYNAMICS],
    ].map(form.fieldsFrom);
    this.legs = new Legs(parts);
    const { shares } = this.legs;
    this.fields = { ...basics, ...scenarios, ...conventions, ...placing, ...others, ...shares };
    parts.fills.append(others.fills.node);
    parts.dynamics.append(others.dynamics.node);
    parts.placing.prepend(...form.nodesOf(placing));
    parts.placing.append(...Object.values(placing).map((field) => field.note));
    parts.inputs.append(
      ...form.nodesOf(basics),
      form.folded("Scenarios", scenarios),
      form.folded("Model and dates", conventions),
    );
    parts.book.addEventListener("input", ({ target }) => {
      this.preset = null;
      if (this.listing) this.legs.forgetPrices(target, QUOTED);
      else if (this.account || this.saved) this.legs.forgetPrices(target, ["cost"]);
    });
    basics.s.node.addEventListener("input", () => {
      if (!this.listing && !this.account) this.#layOutAgain(); // A chain's strikes stay.
    });
    parts.placing.addEventListener("input", () => this.#layOutAgain());
    basics.multiplier.node.addEventListener("input", () => {
      if (PRESETS[this.preset]?.covered && !this.account) this.#cover(this.#side);
      if (this.listing) this.listing.chain.multiplier = basics.multiplier.text; // for its next trade
    });
    this.trade = {};
  }

  get trade() {
    const { preset, listing, account, saved } = this;
    const texts = { market: form.textsOf(this.fields), legs: this.legs.texts };
    return { ...texts, preset, listing, edition: this.#edition, account, saved };
  }

  set trade({ market = {}, legs = [], preset = null, listing = null, edition, account, saved }) {
    this.#edition = listing?.chain.edition;
    const texts = { ...market, ...(edition !== this.#edition && listing?.market) };
    this.load(Object.entries(texts), legs, preset, listing);
    Object.assign(this, { account: account ?? null, saved: saved ?? null });
  }

  /** Takes the market's [name, text] pairs and the legs. Returns the pairs that fit no field. */
  load(pairs, legs, preset, listing = null) {
    Object.assign(this, { preset, listing, account: null, saved: null });
    const unused = [...this.legs.set(legs), ...form.loadFields(this.fields, pairs)];
    for (const { control } of [this.fields.r, this.fields.q]) {
      control.input.placeholder = listing ? "By expiry" : "";
    }
    if (!legs.length) this.layOut(preset ?? FIRST_PRESET);
    return unused;
  }

  /** The same trade, with all that the chain supplies written out. `sigmas` are the surface's. */
  untied(sigmas = []) {
    const { listing, edition, ...trade } = this.trade;
    if (!listing) return trade;
    const terms = this.terms.map((each, k) => each && { ...each, sigma: sigmas[k] ?? each.sigma });
    return { ...trade, ...writtenOut(trade.market, trade.legs, terms) };
  }

  /** What the chain has for each leg that can be read. */
  get terms() {
    return this.#values().map((leg, k) => this.#termsOf(leg, k));
  }

  /** Returns the service's inputs as `book`, better `yields` if any, and the scenarios' ranges. */
  read() {
    market.followModel(this.fields);
    const known = { listing: this.listing, t: this.#values().flatMap(({ t }) => t ?? []) };
    const [values, ...typed] = form.readFields([this.fields, ...this.legs.fields], known);
    const { spot, vol, days = [], dynamics, exchange, ...others } = values;
    const { underlying, fills, preset_delta, preset_days, ...inputs } = others;
    inputs.dynamics = dynamics === "true" && { exchange };
    // The field has the chain's moment only to the second, which may be before its surface's.
    const quoted = this.listing?.chain.reply.read.as_of;
    if (quoted && this.fields.as_of.text === market.AS_OF.write(quoted)) inputs.as_of = quoted;
    const legs = typed.map((leg, k) => withTerms(leg, this.#termsOf(leg, k), inputs));
    const book = { ...inputs, ...Legs.columns(legs, inputs), payoff: true };
    const surface = this.listing?.chain.reply.surface;
    if (surface) {
      const sigma = typed.map((leg) => leg.sigma ?? null);
      if (sigma.includes(null)) Object.assign(book, { surface, sigma });
    }
    // The surface knows the yield from one expiry to the next, which a calendar's payoff rests on.
    const isUntouched = !("q" in inputs || typed.some((leg) => "leg_q" in leg || "sigma" in leg));
    const impliesYields = isUntouched && surface?.q && surface.s === this.listing.series[0].s;
    const yields = impliesYields && inputs.model !== "black76" ? { q: "implied" } : {};
    return { book: withValuationDate(book), yields, spotWidth: spot, volWidth: vol, laterDays: days };
  }

  /**
   * A preset keeps the first expiry of the legs that it replaces, and the volatility at the money.
   * To what an account holds it is added, with the volatility of the nearest strike.
   */
  layOut(name, side = 1) {
    const { fields, listing, known } = this;
    const spot = known.s > 0 ? known.s : 100;
    const legs = this.#values().map((leg, k) => ({ ...leg, texts: this.legs.texts[k] }));
    const expiries = legs.map(({ t, texts }) => ({ text: texts.t, value: yearsTo(t, known) }));
    const first = leastBy(
      expiries.filter(({ value }) => value > 0),
      ({ value }) => value,
    );
    const nearest = leastBy(
      legs.filter(({ sigma }) => sigma > 0),
      ({ x }) => Math.abs(x - spot),
    );
    const volatility = nearest
      ? { text: nearest.texts.sigma, value: nearest.sigma }
      : USUAL.volatility;
    const [delta, days] = [fields.preset_delta, fields.preset_days].map((f) => form.valueOf(f));
    const expiry = days ? { text: `${days}d`, value: days / 365 } : (first ?? USUAL.expiry);
    const laid = legsOf(PRESETS[name], { spot, expiry, volatility, listing, delta, side });
    const held = legs.filter(({ texts }) => this.#isHeld(texts));
    for (const leg of listing ? [] : laid) {
      const neighbour = leg.x > 0 && leastBy(held, ({ x }) => Math.abs(x - leg.x));
      if (neighbour) leg.sigma = neighbour.texts.sigma;
    }
    this.legs.set([...held.map(({ texts }) => texts), ...laid]);
    this.preset = name;
    if (this.account) return;
    for (const field of [fields.shares, fields.share_cost]) field.reset();
    if (PRESETS[name].covered) this.#cover(side);
    this.saved = null;
  }

  /** Sells what was bought, and buys what was sold. What an account holds stays. */
  flip() {
    const { legs, fields } = this;
    const tried = legs.fields.filter((_, k) => !this.#isHeld(legs.texts[k]));
    const quantities = [...tried.map((leg) => leg.quantity), ...(this.account ? [] : [fields.shares])];
    for (const field of quantities) {
      const quantity = form.valueOf(field);
      if (quantity) field.set(`${-quantity}`);
    }
    this.saved = null;
  }

  /** Returns the legs moved to the chain's next strike "x" or expiry "t", or null if one can't be. */
  rolled(name, step) {
    const [values, { terms, listing }] = [this.#values(), this];
    const legs = this.legs.texts.map(
      (leg, k) => terms[k] && rolled(leg, { ...values[k], ...terms[k] }, listing, name, step),
    );
    return legs.every(Boolean) ? legs : null;
  }

  #isHeld(leg) {
    return Boolean(this.account && leg.cost);
  }

  /** −1 if the preset in hand has been flipped, and else 1. */
  get #side() {
    const [quantity] = PRESETS[this.preset].legs.at(-1);
    return quantity * this.#values().at(-1).quantity < 0 ? -1 : 1;
  }

  #layOutAgain() {
    if (this.preset) this.layOut(this.preset, this.#side);
  }

  #cover(side) {
    this.fields.shares.set(`${side < 0 ? "-" : ""}${this.fields.multiplier.text || "1"}`);
  }

  /** What it takes to read the legs. */
  get known() {
    const known = { listing: this.listing };
    for (const name of form.READ_FIRST) known[name] = form.valueOf(this.fields[name]);
    return known;
  }

  /** The values of each leg, without those that can't be read. */
  #values() {
    const { known } = this;
    const entry = (field) => [field.name, form.valueOf(field, known)];
    return this.legs.fields.map((leg) => Object.fromEntries(Object.values(leg).map(entry)));
  }

  #termsOf(leg, k) {
    if (!(leg.x > 0 && leg.t)) return undefined;
    return this.listing?.termsOf(leg, this.legs.fields[k].t.text, this.fields.fills.text);
  }
}

/** An editor that isn't on the page, to read a trade that isn't in hand. */
export function editorFor(trade) {
  const parts = new Proxy({}, { get: () => element("div") });
  return Object.assign(new Editor(parts), { trade });
}
