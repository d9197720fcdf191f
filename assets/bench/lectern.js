// For the lectern: demo mode, and Play, which glides a target across a limit.
(() => {
  "use strict";
  const { $, $$, on, delegate, setText } = lab;

  const GLIDE_MS = 8000;
  const STILL_STEPS = 6; // with reduced motion the target jumps this many times
  let glide = null;

  const inDemo = () => "demo" in document.body.dataset;

  function setDemo(wanted) {
    document.body.toggleAttribute("data-demo", wanted);
    $("#demo").ariaPressed = wanted;
    lab.writeAddress();
    // Framed pages and some tablets refuse; the mode still fills the window.
    const request = wanted ? document.documentElement.requestFullscreen : document.exitFullscreen;
    if (wanted !== Boolean(document.fullscreenElement)) {
      request?.call(wanted ? document.documentElement : document).catch(() => {});
    }
  }

  function stepPreset(by) {
    const names = $$("#preset option:enabled").map((option) => option.value);
    const now = names.indexOf($("#preset").value || lab.state.origin);
    $("#preset").value = names[(now + by + names.length) % names.length];
    lab.edit({ op: "preset", value: $("#preset").value });
  }

  function showPlaying(playing) {
    $("#play").ariaPressed = playing;
    $("#play .bi").className = `bi bi-${playing ? "stop" : "play"}-fill`;
    setText($("#play .tool-text"), playing ? "Stop" : "Play");
  }

  function stop() {
    if (!glide) return;
    cancelAnimationFrame(glide.request);
    glide = null;
    showPlaying(false);
    lab.release();
  }

  function advance(now) {
    const { target, key, from, to, edge, lane } = glide.path;
    glide.started ??= now;
    let share = Math.min(1, (now - glide.started) / GLIDE_MS);
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) {
      share = Math.floor(share * STILL_STEPS) / STILL_STEPS;
    }
    const value = lab.tidy(
      from + share * (Math.min(to, 0.98 * edge) - from),
      lab.AXES.indexOf(key),
    );
    if (value !== lab.moving?.place[key]) lab.moveTo(target, { ...lane, [key]: value });
    if (share < 1) glide.request = requestAnimationFrame(advance);
    else stop();
  }

  function togglePlay() {
    if (glide) return stop();
    const path = lab.reply?.panel.glide;
    if (!path || $("#play").disabled) return;
    if (lab.zoom) lab.setZoom(null);
    // The limit must be in view before anything can cross it.
    if (path.edge < 0.6 * path.to) lab.edit({ op: "show-limits" });
    glide = {};
    showPlaying(true);
    begin();
  }

  // The path is that of the scene once every edit on its way has landed.
  function begin() {
    if (!lab.isIdle()) glide.request = requestAnimationFrame(begin);
    else if ($("#play").disabled) stop();
    else glide = { path: lab.reply.panel.glide, request: requestAnimationFrame(advance) };
  }

  on("state", () => {
    const { panel, previews } = lab.reply;
    $("#play").disabled = !panel.glide || !previews || Boolean(lab.state.puzzle);
  });
  on("let-go", stop);
  delegate("focusin", "input", stop);
  on("start", () => ($("#demo").ariaPressed = inDemo()));

  delegate("click", "#play", togglePlay);
  delegate("click", "#demo", () => setDemo(!inDemo()));
  document.addEventListener("fullscreenchange", () => {
    if (!document.fullscreenElement && inDemo()) setDemo(false);
  });

  document.addEventListener("keydown", (event) => {
    if (!inDemo() || !lab.state || event.defaultPrevented || event.ctrlKey || event.metaKey) return;
    if (event.key === "Escape") return setDemo(false);
    if (lab.isTyping(event)) return;
    const by = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 }[event.key];
    if (by) stepPreset(by);
    else if (event.key.toLowerCase() === "p") togglePlay();
    else return;
    event.preventDefault();
  });
})();
