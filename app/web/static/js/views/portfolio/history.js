// The trades that were in hand: to undo back to, and to know again by their addresses.

const keyOf = (pairs) => `${new URLSearchParams(pairs)}`;

export class History {
  #past = [];
  #undone = [];
  #tied = new Map(); // An address can't hold a chain or an account, but this page knows the ones that it wrote.

  get canUndo() {
    return this.#past.length > 0;
  }

  /** Notes a trade that is about to be replaced. */
  keep(trade) {
    this.#past.push(trade);
    this.#undone = [];
  }

  /** These return the trade to put in place of the one in hand, which is itself if there is none. */
  undo(trade) {
    return History.#move(this.#past, this.#undone, trade);
  }

  redo(trade) {
    return History.#move(this.#undone, this.#past, trade);
  }

  static #move(from, to, trade) {
    if (!from.length) return trade;
    to.push(trade);
    return from.pop();
  }

  /** Notes the address of a trade. */
  note(pairs, trade) {
    if (trade.listing || trade.account || trade.saved) this.#tied.set(keyOf(pairs), trade);
    else this.#tied.delete(keyOf(pairs));
  }

  /** The tied trade that has this address, if any. */
  tiedAt(pairs) {
    return this.#tied.get(keyOf(pairs));
  }
}
