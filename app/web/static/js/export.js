// Takes a result out of the page: as a link, as the curl command that asks for it, or as CSV.

import { addressOf, post } from "./api.js";
import { button, element } from "./dom.js";
import { apiKey } from "./key.js";

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** The key itself stays out of the text, which is made to be passed around. */
function curl(request) {
  const lines = [`curl ${quoted(addressOf(request))}`];
  if (apiKey()) lines.push('-H "Authorization: Bearer $GREEKS_API_KEY"');
  if (request.file) lines.push(`--data-binary ${quoted(`@./${request.file.name}`)}`);
  else
    lines.push("-H 'Content-Type: application/json'", `-d ${quoted(JSON.stringify(request.json))}`);
  return lines.join(" \\\n  ");
}

/** A page that came over plain HTTP from another host has no clipboard. */
function offerByHand(text) {
  const area = element("textarea", { readonly: true, rows: 8, "aria-label": "The text" }, text);
  const dialog = element(
    "dialog",
    { class: "card", "aria-label": "Copy by hand", onclose: () => dialog.remove() },
    element(
      "header",
      {},
      element("h2", {}, "Copy this"),
      button("Close", () => dialog.close()),
    ),
    area,
  );
  document.body.append(dialog);
  dialog.showModal();
  area.focus();
  area.select();
}

function copier(label, textOf) {
  async function copy() {
    try {
      await navigator.clipboard.writeText(textOf());
    } catch {
      return offerByHand(textOf());
    }
    trigger.style.minWidth = `${trigger.offsetWidth}px`;
    trigger.textContent = "Copied";
    setTimeout(() => (trigger.textContent = label), 1500);
  }
  const trigger = button(label, copy, { "aria-live": "polite" });
  return trigger;
}

export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Saves the service's own table. */
export const downloadReply = async (request, name) =>
  download(await post({ ...request, query: { ...request.query, format: "csv" } }), name);

/** Saves rows of numbers, and of the page's own words. */
export function downloadRows(rows, name) {
  const text = (value) => (/,/.test(value) ? `"${value}"` : (value ?? ""));
  const lines = rows.map((row) => `${row.map(text).join(",")}\r\n`);
  download(new Blob(lines, { type: "text/csv" }), name);
}

/** `shown()` returns the request whose reply is on the page. The open tab's link is never behind. */
export const exportButtons = (shown, onDownload) => [
  copier("Copy link", () => document.querySelector("nav [aria-current]").href),
  copier("Copy as curl", () => curl(shown())),
  button("Download CSV", onDownload),
];
