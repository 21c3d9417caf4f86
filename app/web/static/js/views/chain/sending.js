// Has the service read a file, with a surface if one can be fitted, and answers what the page can.

import { addressOf } from "../../api.js";
import { latestDateIn } from "../../typed/dates.js";

/** Tells whether a refusal may be of the fit alone: too few quotes, a mixture, or too much work. */
const isOfTheFit = ({ status, faults }) =>
  status === 413 ||
  (status === 422 && faults.some(({ field }) => ["vol_from", "where"].includes(field)));

const isUsStock = ({ read, warnings }) =>
  read.exchange === "XNYS" && warnings.some(({ code }) => code === "exercise_assumed");

/** Returns a `send`, which leaves in a request what was sent in the end. It repeats none. */
export function sender(upload, parameters) {
  let latest, last; // the request that is on its way, and the one that was answered

  /** A file with quotes that can't be fitted is priced without a surface, and says why. */
  async function fitted(request) {
    request.asked = request.query;
    if (request.query.vol_from) return upload(request);
    const query = { ...request.query, vol_from: "surface" };
    try {
      const reply = await upload({ ...request, query });
      request.query = query;
      return reply;
    } catch (error) {
      if (!isOfTheFit(error) || request !== latest) throw error;
      const reply = await upload(request);
      const [{ reason, suggestions, conditions }] = error.faults;
      const message = `No surface was fitted. ${(suggestions && reason) || error.message}`;
      const warning = { code: "not_fitted", message, suggestions, conditions };
      if (reply.ask.some(Boolean)) reply.warnings.push(warning);
      return reply;
    }
  }

  /** For what a file lacks, there may be its market's exercise and rate, and a date in its name. */
  async function answered(request) {
    const again = () => answered(Object.assign(request, parameters.read()));
    try {
      const reply = await fitted(request);
      if (request !== latest || !isUsStock(reply)) return reply;
      parameters.assume("exercise", "american", "As options on US stocks and funds are");
      return again();
    } catch (error) {
      const faults = (request === latest && error.faults) || [];
      if (parameters.recallRate(faults)) return again();
      const date = !request.query.t && latestDateIn(request.file.name);
      const fault = faults.find(({ field }) => field === "t");
      if (date && fault) {
        const { suggestions = [], conditions = suggestions.map(() => "") } = fault;
        fault.suggestions = [...suggestions, { t: date }];
        fault.conditions = [...conditions, "as the file's name suggests"];
      }
      throw error;
    }
  }

  return async (request) => {
    const address = addressOf(request);
    if (last?.file !== request.file || last.address !== address) {
      [latest, last] = [request, null];
      const reply = await answered(request);
      last = { file: request.file, address: addressOf({ ...request, query: request.asked }), reply, query: request.query };
    }
    request.query = last.query;
    return last.reply;
  };
}
