// Moving files between the visitor's computer and the server.
import { addCallbacks, setProps } from "./dash.mjs";
import { el, notify } from "./dom.mjs";

const AWAY = "The server is not answering. Try again in a moment.";
const BUSY_TRIES = 5;

// This file is served from PREFIX/assets/shared/.
export const apiUrl = (path) => new URL(`../../api/${path}`, import.meta.url);

// XMLHttpRequest, because fetch does not report an upload's progress.
function once(method, path, body, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(method, apiUrl(path));
    request.responseType = "blob";
    const isFile = body instanceof Blob;
    request.setRequestHeader(
      "Content-Type",
      isFile ? "application/octet-stream" : "application/json",
    );
    request.upload.onprogress = ({ loaded, total }) => onProgress?.(loaded / total);
    request.onload = () => resolve(request);
    request.onerror = () => reject(new Error(AWAY));
    request.send(isFile ? body : JSON.stringify(body ?? {}));
  });
}

export const json = async (blob) => JSON.parse(await blob.text());

// Resolves to the answer's bytes, or to null for "no content". Rejects with a plain message.
export async function send(path, body, { method = "POST", onProgress } = {}) {
  for (let attempt = 1; ; attempt++) {
    const { status, response } = await once(method, path, body, onProgress);
    if (status < 300) return status === 204 ? null : response;
    if (status !== 503 || attempt === BUSY_TRIES) {
      const answer = await json(response).catch(() => null);
      throw new Error(
        answer?.error ?? (status === 413 ? "The server refuses a file this large." : AWAY),
      );
    }
    await new Promise((resolve) => setTimeout(resolve, 1000 * attempt));
  }
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Returns a function that opens the system's file dialog.
export function chooser(id, attributes, onFiles) {
  const input = el("input", { id, type: "file", hidden: "", ...attributes });
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = ""; // so that the same file, mended, can be chosen again
    if (files.length) onFiles(files);
  });
  document.body.append(input);
  return () => input.click();
}

// The export job makes one file at a time, so the others wait here.
const waiting = [];
let making = null;
let isMaking = false;

function exportNext() {
  if (isMaking || !waiting.length) return;
  [making, isMaking] = [waiting.shift(), true];
  setProps("export-request", { data: { payload: making.payload, nonce: Math.random() } });
}

export function exportByJob(payload, name) {
  if (isMaking) notify(`${name} will follow ${(waiting.at(-1) ?? making).name}.`);
  waiting.push({ payload, name });
  exportNext();
}

addCallbacks("files", {
  jobState(state, result) {
    if (!making) return;
    const { name } = making;
    isMaking = state === "running";
    if (state === "done") {
      send(`files/collect/${result.id}`).then(
        (blob) => save(blob, name),
        (error) => notify(error.message),
      );
    }
    // The next export takes over the panel that would say so.
    if (state === "failed" && waiting.length) notify(`${name} could not be made.`);
    setTimeout(exportNext);
  },
});
