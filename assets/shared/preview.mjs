// Fetches the small maps that follow a moving target, from a binary route.
import { fromBinary } from "./raster.mjs";
import { apiUrl } from "./transfer.mjs";

// Longer than a request may wait on a busy server, since giving up would lose its place in line.
const TIME_OUT_MS = 10_000;
const BACK_OFF_MS = 400;

// Resolves to the maps, or to null if they were lost.
export async function fetchPreview(request) {
  try {
    const answer = await fetch(apiUrl("preview"), {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(request),
      signal: AbortSignal.timeout(TIME_OUT_MS),
    });
    if (answer.ok) return fromBinary(await answer.arrayBuffer());
  } catch {}
  // The release has its own retries and message, so a lost preview only needs a pause.
  await new Promise((resume) => setTimeout(resume, BACK_OFF_MS));
  return null;
}
