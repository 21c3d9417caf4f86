// Finds the strikes of the legs that were given by delta.

import { postForJson } from "../../api.js";
import { leastBy } from "../../charts/pointing.js";
import { roundStep, tidy } from "../../typed/numbers.js";
import { yearsTo } from "../../typed/expiries.js";
import { slice } from "./book.js";

const STEPS = 15; // between round strikes, in a standard deviation

/** Among the strikes that a chain lists, by the deltas in its table. */
function listedStrike({ reply }, series, calput, { delta, offset }) {
  const rows = series.rows.filter((i) => reply.calput[i] === calput && reply.delta[i] != null);
  const x = reply.x[leastBy(rows, (i) => Math.abs(Math.abs(reply.delta[i]) - delta))];
  return reply.x[leastBy(rows, (i) => Math.abs(reply.x[i] - x - offset))];
}

/** A round strike from the service, for a book of one leg. */
async function roundStrike({ x, surface, sigma: [typed], ...book }, terms, { delta, offset }) {
  const deviation = book.s * (typed ?? terms?.sigma) * Math.sqrt(yearsTo(book.t[0], book));
  const json = {
    ...book,
    ...(surface && typed === null ? { surface } : { sigma: typed }),
    strike_at: { delta },
    strike_step: deviation > 0 ? roundStep(deviation / STEPS, [1, 2.5, 5, 10]) : undefined,
    payoff: false,
    outputs: [],
  };
  return tidy((await postForJson({ path: "portfolio", json })).x[0] + offset);
}

/** The service was asked about one leg, and so its faults are placed at the k-th. */
function atLeg(fault, k) {
  if (!fault.field?.startsWith("strike_at")) return { ...fault, index: fault.index?.map(() => k) };
  return { field: "x", index: [k], message: "No strike has this delta." };
}

async function findStrike(editor, book, k) {
  const field = editor.legs.fields[k].x;
  const [{ text, wanted }, terms] = [field, editor.terms[k]];
  if (!wanted) return;
  try {
    const listed =
      terms?.isListed && listedStrike(editor.listing.chain, terms.series, book.calput[k], wanted);
    field.found(text, listed || (await roundStrike(slice(book, k, k + 1), terms, wanted)));
  } catch (error) {
    error.faults &&= error.faults.map((fault) => atLeg(fault, k));
    throw error;
  }
}

/** Resolves to `editor.read()`, once every leg has its strike. Legs may be edited meanwhile. */
export async function readWithStrikes(editor) {
  const read = editor.read();
  const { fields } = editor.legs;
  if (!fields.some(({ x }) => x.wanted)) return read;
  await Promise.all(fields.map((_, k) => findStrike(editor, read.book, k)));
  return readWithStrikes(editor);
}
