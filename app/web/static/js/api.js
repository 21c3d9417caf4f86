// Calls the service. A request is {path, query, json} or {path, query, file}.

import { apiKey } from "./key.js";

/** A refusal. Each of its faults is {code, field, message, ...}, as the service sends them. */
export class Problem extends Error {
  constructor(faults, status = null) {
    super(faults[0].message);
    Object.assign(this, { faults, status });
  }
}

/** Paths are relative to the page, so that a proxy may put a prefix before both. */
export function addressOf({ path, query = {} }) {
  const address = new URL(path, document.baseURI);
  address.search = new URLSearchParams(query);
  return address.href;
}

/** Resolves to the reply's body as a Blob. Unlike fetch, XMLHttpRequest reports on an upload. */
export function post(request, { signal, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    const call = new XMLHttpRequest();
    call.open("POST", addressOf(request));
    call.responseType = "blob";
    if (request.json) call.setRequestHeader("Content-Type", "application/json");
    if (apiKey()) call.setRequestHeader("Authorization", `Bearer ${asBytes(apiKey())}`);
    if (onProgress) call.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    call.onload = async () =>
      call.status === 200 ? resolve(call.response) : reject(await refusal(call));
    call.onerror = () => reject(new Problem([{ message: "The service can't be reached." }]));
    call.onabort = () => reject(new Problem([{ message: "The request was cancelled." }]));
    signal?.addEventListener("abort", () => call.abort());
    call.send(request.file ?? JSON.stringify(request.json));
  });
}

export const postForJson = async (request, options) =>
  JSON.parse(await (await post(request, options)).text());

export async function get(path) {
  const reply = await fetch(path);
  if (!reply.ok)
    throw new Problem([{ message: `${path} answered ${reply.status}.` }], reply.status);
  return reply;
}

const asBytes = (text) => String.fromCharCode(...new TextEncoder().encode(text));

async function refusal(call) {
  const ours = call.getResponseHeader("Content-Type")?.startsWith("application/problem+json");
  const faults = ours
    ? JSON.parse(await call.response.text()).errors
    : [{ message: `The server answered ${call.status} ${call.statusText}`.trim() + "." }];
  return new Problem(faults, call.status);
}
