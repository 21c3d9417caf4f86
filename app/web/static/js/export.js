// Takes a result out of the page: as the curl command that asks for it, or as the service's CSV.

import { addressOf, post } from "./api.js";
import { button, element } from "./dom.js";
import { apiKey } from "./key.js";

const COPY = "Copy as curl";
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
  const area = element("textarea", { readonly: true, rows: 8, "aria-label": "The command" }, text);
  const dialog = element(
    "dialog",
    { class: "card", "aria-label": COPY, onclose: () => dialog.remove() },
    element(
      "header",
      {},
      element("h2", {}, "Copy this command"),
      button("Close", () => dialog.close()),
    ),
    area,
  );
  document.body.append(dialog);
  dialog.showModal();
  area.focus();
  area.select();
}

async function copy(text, trigger) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    return offerByHand(text);
  }
  trigger.textContent = "Copied";
  setTimeout(() => (trigger.textContent = COPY), 1500);
}

async function download(request, name) {
  const href = URL.createObjectURL(
    await post({ ...request, query: { ...request.query, format: "csv" } }),
  );
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** `shown()` returns the request whose reply is on the page. Without a file name there is no CSV. */
export function exportButtons(shown, fileName, onError) {
  const copier = button(COPY, () => copy(curl(shown()), copier), {
    class: "copy",
    "aria-live": "polite",
  });
  if (!fileName) return [copier];
  return [copier, button("Download CSV", () => download(shown(), fileName).catch(onError))];
}
