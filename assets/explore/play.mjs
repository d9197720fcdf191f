// Play: a target moves across a limit, as otfs_lab/explore/play.py plans it. The scene stays as it is.
import { $, delegate, notify, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import * as scene from "../shared/scene.mjs";
import { tidy } from "../shared/targets.mjs";

const STILL_STEPS = 6; // with reduced motion the target is shown at this many places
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
  run = null;
  showPlaying(false);
  scene.release();
}

function advance(now) {
  const { plan } = run;
  run.started ??= now;
  let share = ((now - run.started) * plan.speed_up) / (1000 * plan.duration_s);
  if (share >= 1) return stop();
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) {
    share = Math.floor(share * STILL_STEPS) / (STILL_STEPS - 1);
  }
  if (share !== run.share) {
    const seconds = share * plan.duration_s;
    const velocity = plan.velocity_mps + plan.acceleration_mps2 * seconds;
    const range = plan.range_m - (seconds * (plan.velocity_mps + velocity)) / 2;
    const place = { range_m: Math.max(0, tidy(range, 0)), velocity_mps: +velocity.toPrecision(4) };
    scene.borrow(plan.target, place, plan.scene);
  }
  Object.assign(run, { share, request: requestAnimationFrame(advance) });
}

export function togglePlay() {
  if (run) return stop();
  if (!scene.reply) return;
  scene.letGo();
  const mine = (run = {});
  showPlaying(true);
  // The plan is that of the scene once every edit on its way has landed.
  scene.whenIdle(() => {
    if (run !== mine) return;
    const plan = scene.reply.panel.play;
    if (plan.refusal) {
      notify(plan.refusal);
      return stop();
    }
    run = { plan, request: requestAnimationFrame(advance) };
    showPlaying(true, plan.caption);
  });
}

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
