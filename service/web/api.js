// Calls the public API. Paths are made relative, so the page also works under a proxy's prefix.

import { el } from "./dom.js";
import { askForKey, currentKey } from "./key.js";

/** An RFC 9457 problem, with all its fields. */
export class Problem extends Error {
  constructor(fields) {
    super(fields.detail);
    Object.assign(this, fields);
  }
}

const unreachable = (status) => new Problem({
  status,
  title: "The server did not answer",
  detail: "Check that it is running, and try again. A file that has changed since you chose it "
    + "must be chosen again.",
});

export async function send(path, options = {}) {
  for (;;) {
    const key = currentKey();
    // With this wording, messages name the page's controls, and not the API's fields.
    const headers = { "Wearout-Wording": "page", ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(`.${path}`, { ...options, headers }).catch(() => null);
    if (!response) throw unreachable(503);
    if (response.ok) return response;
    const keyChanged = currentKey() && currentKey() !== key;
    if (response.status === 401 && (keyChanged || await askForKey())) continue;
    if (response.status === 401) throw new Problem({ title: "An API key is needed", detail: "Reload the page, and enter one." });
    const fields = await response.json().catch(() => null);
    throw fields?.detail ? new Problem(fields) : unreachable(response.status);
  }
}

/** Parameters that are null or empty are left out. */
export function withQuery(path, parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value != null && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export const get = async (path, headers) => (await send(path, { headers })).json();

export const post = async (path, body) =>
  (await send(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) })).json();

export async function upload(path, files, options) {
  const body = new FormData();
  body.append("options", JSON.stringify(options));
  for (const [name, file] of Object.entries(files)) if (file) body.append(name, file);
  return (await send(path, { method: "POST", body })).json();
}

/** A link or an image cannot send the key, so the content is fetched and given a local address. */
export const localAddress = async (path) => URL.createObjectURL(await (await send(path)).blob());

export async function download(path, filename) {
  const href = await localAddress(path);
  el("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
