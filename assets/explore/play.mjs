// Play: a target moves across a limit, as otfs_lab/explore/play.py plans it. The scene stays as it is.
import { $, delegate, notify, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { Gif } from "../shared/gif.mjs";
import * as scene from "../shared/scene.mjs";
import { tidy } from "../shared/targets.mjs";
import { colours, look } from "../shared/theme.mjs";
import { save } from "../shared/transfer.mjs";
import { MARKS } from "./key.mjs";
import { paintSheet } from "./picture.mjs";

const STILL_STEPS = 6; // with reduced motion the target is shown at this many places
const [GIF_FRAMES, GIF_WIDTH_PX, GIF_REST_S] = [40, 1200, 1];
let run = null;

function showPlaying(playing, caption = "") {
  $("#play").ariaPressed = playing;
  $("#play .bi").className = `bi bi-${playing ? "stop" : "play"}-fill`;
  setText($("#play .tool-text"), playing ? "Stop" : "Play");
  setText($("#play-caption"), caption);
}

function stop() {
  if (!run) return;
  cancelAnimationFrame(run.request);
  run.wake?.();
  run = null;
  showPlaying(false);
  scene.release();
}

// Shows the target after this share of its motion.
function moveBy(plan, share) {
  const seconds = share * plan.duration_s;
  const velocity = plan.velocity_mps + plan.acceleration_mps2 * seconds;
  const range = plan.range_m - (seconds * (plan.velocity_mps + velocity)) / 2;
  const place = { range_m: Math.max(0, tidy(range, 0)), velocity_mps: +velocity.toPrecision(4) };
  scene.borrow(plan.target, place, plan.scene);
}

function advance(now) {
  const { plan } = run;
  run.started ??= now;
  let share = ((now - run.started) * plan.speed_up) / (1000 * plan.duration_s);
  if (share >= 1) return stop();
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) {
    share = Math.floor(share * STILL_STEPS) / (STILL_STEPS - 1);
  }
  if (share !== run.share) moveBy(plan, share);
  Object.assign(run, { share, request: requestAnimationFrame(advance) });
}

// Calls `begin` with the run, whose plan is that of the scene once every edit has landed.
function start(begin) {
  if (!scene.reply) return;
  scene.letGo();
  const mine = (run = {});
  showPlaying(true);
  scene.whenIdle(() => {
    if (run !== mine) return;
    run.plan = scene.reply.panel.play;
    if (!run.plan.refusal) return begin(run);
    notify(run.plan.refusal);
    stop();
  });
}

export function togglePlay() {
  if (run) return stop();
  start(({ plan }) => {
    run.request = requestAnimationFrame(advance);
    showPlaying(true, `${plan.caption} Your scene comes back after.`);
  });
}

// Each frame waits for its maps, so the GIF has the pace that its caption states on any computer.
async function record(mine) {
  const { plan } = mine;
  const { paper, ink } = colours();
  const gif = new Gif([
    [paper, ink],
    ...Object.values(look.marks).map((mark) => [mark]),
    look.map_colours,
  ]);
  const sharpness = Math.min(2, GIF_WIDTH_PX / (2 * $("#map-fft").clientWidth));
  const frameS = plan.duration_s / plan.speed_up / (GIF_FRAMES - 1);
  for (let frame = 0; frame < GIF_FRAMES; frame++) {
    showPlaying(true, `Making the GIF: picture ${frame + 1} of ${GIF_FRAMES}.`);
    moveBy(plan, frame / (GIF_FRAMES - 1));
    await new Promise((wake) => (mine.wake = wake));
    const sheet =
      run === mine && (await paintSheet(sharpness, MARKS, [plan.caption.split(/(?<=\.) /)]));
    if (run !== mine) return notify("Play was stopped, so no GIF was saved.");
    gif.add(sheet, frame + 1 < GIF_FRAMES ? frameS : GIF_REST_S);
  }
  stop();
  save(gif.toBlob(), "otfs-play.gif");
}
on("maps", () => scene.moving && scene.rendered.movedAt === scene.moving.at && run?.wake?.());
delegate("click", "#save-gif", () => start(record));

// It can still be pressed, so that a touch and a key get the reason too.
on("state", () => {
  const { refusal } = scene.reply.panel.play;
  $("#play").ariaDisabled = Boolean(refusal);
  $("#play").title = refusal ?? $("#play").ariaLabel;
});
on("view", () => $("#explore").hidden && stop());
on("let-go", stop);
delegate("focusin", "input", stop);
delegate("click", "#play", togglePlay);
