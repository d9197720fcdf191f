// The drive of the scene on show. A job streams its frames. Until it has reached a paused frame,
// and during a drag, that frame is asked for live, without tracks. Emits "road" on any news.
import { addCallbacks, setProps } from "../shared/dash.mjs";
import { emit } from "../shared/events.mjs";
import { newestWins } from "../shared/newest.mjs";
import * as scene from "../shared/scene.mjs";
import { json, send } from "../shared/transfer.mjs";

const REST_MS = 250; // a slider passes through many scenes, and none of them needs a job
const TRAIL_FRAMES = 20;
let wanted = null; // the key of the drive that is to be shown
let drive = null; // the newest that has arrived, whole or in part: see otfs_lab/road/serving.py
let live = null; // { request, sides }
let liveRequest = null;
let lastWishMs = -Infinity;
let timer = 0;
export let hasStopped = false; // the job failed, or was cancelled

const keyOf = ({ scenario, methods, waveforms }) => scene.canonical([scenario, methods, waveforms]);

// Returns the scene as a file whose view names the two radars.
export function sceneFile(targets = scene.state.scenario.targets) {
  const { scenario, methods, waveforms } = scene.state;
  const [[left, right], [left_waveform, right_waveform]] = [methods, waveforms];
  return { ...scenario, targets, view: { left, right, left_waveform, right_waveform } };
}

export const current = () => (drive?.key === wanted ? drive : null);
export const framesReady = () => current()?.sides[0].drives[0].length ?? 0;

// Returns true if the scene needs another drive.
export function follow() {
  if (keyOf(scene.state) === wanted) return false;
  [wanted, hasStopped] = [keyOf(scene.state), false];
  const payload = current()?.verdicts ? null : { scenario: sceneFile() };
  const order = () => setProps("drive-request", { data: payload && { payload } }, true);
  clearTimeout(timer);
  timer = setTimeout(order, performance.now() - lastWishMs < 4 * REST_MS ? REST_MS : 0);
  lastWishMs = performance.now();
  return true;
}

function take(news) {
  if (!news || keyOf(news) !== wanted) return;
  drive = { ...news, key: wanted };
  emit("road");
}

addCallbacks("road", {
  partial: (news) => void (current()?.verdicts || take(news)),
  jobState(state, result) {
    hasStopped = state === "failed" || state === "cancelled";
    if (state === "done") take(result);
    emit("road");
  },
});

const askLive = newestWins(
  (request) => send("road", JSON.parse(request)).then(json),
  (answer, request) => {
    // The job says what is wrong, or brings a frame that is too slow for this.
    if (!answer?.sides) return;
    live = { request, sides: answer.sides };
    emit("road");
  },
);

function trailsOf(frames, frame) {
  const recent = frames.slice(Math.max(0, frame - TRAIL_FRAMES), frame + 1);
  return frames[frame].tracks.map(([number, , , isFalse]) => ({
    isFalse,
    places: recent.flatMap(({ tracks }) =>
      tracks.filter(([other]) => other === number).map(([, x, y]) => [x, y]),
    ),
  }));
}

// Returns each radar's { picture, trails }, or null if the drive has not come so far.
export function trackedFrame(frame, unfolds) {
  if (frame >= framesReady()) return null;
  return drive.sides.map(({ drives }) => {
    const frames = drives.at(unfolds ? -1 : 0);
    return { picture: frames[frame], trails: trailsOf(frames, frame) };
  });
}

// Asks for a frame of these targets, and returns it if it is there. With `orLast`, an earlier
// answer will do.
export function liveFrame(frame, targets, orLast) {
  const request = JSON.stringify({ scenario: sceneFile(targets), frame });
  if (request !== liveRequest) askLive(request);
  liveRequest = request;
  if (!live || (live.request !== request && !orLast)) return null;
  return live.sides.map((picture) => ({ picture, trails: [] }));
}

export function forgetLive() {
  [live, liveRequest] = [null, null];
}
