// Moves a target live. Previews come from a binary route; the release is an ordinary edit.
(() => {
  "use strict";
  const { emit } = lab;

  const TIME_OUT_MS = 4000;
  const BACK_OFF_MS = 400;
  let inFlight = false;
  let wanted = false;

  lab.moveTo = (target, place) => {
    lab.moving = { target, place, released: false, at: performance.now() };
    lab.preview();
    emit("moved");
  };

  lab.release = () => {
    const moving = lab.moving;
    if (!moving || moving.released) return;
    moving.released = true;
    lab.edit(
      { op: "move", target: moving.target, ...moving.place },
      { key: `move ${moving.target}` },
    );
  };

  // Ends a drag, a run of keys or Play where it stands.
  lab.letGo = () => {
    emit("let-go");
    lab.release();
  };

  // One request in flight, and then the newest position: the last one always wins.
  lab.preview = () => {
    wanted = lab.reply.previews;
    if (wanted && !inFlight) request();
  };

  async function request() {
    [inFlight, wanted] = [true, false];
    const { reply, moving } = lab;
    const scenario = { ...lab.state.scenario, targets: lab.targets() };
    const state = { ...lab.state, scenario, selected: lab.selected() };
    let buffer = null;
    try {
      const answer = await fetch(`${lab.look.prefix}api/preview`, {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        body: JSON.stringify({ state, zoom: lab.zoom }),
        signal: AbortSignal.timeout(TIME_OUT_MS),
      });
      if (answer.ok) buffer = await answer.arrayBuffer();
    } catch {}
    if (!buffer) {
      // The release has its own retries and message, so a lost preview only needs a pause.
      await new Promise((resume) => setTimeout(resume, BACK_OFF_MS));
      wanted = Boolean(lab.moving);
    }
    inFlight = false;
    const stillUseful = () => lab.moving || document.body.hasAttribute("data-busy");
    // Ask first and paint after, so that the server works while the browser paints.
    if (wanted && stillUseful()) request();
    if (!buffer || lab.reply !== reply || !stillUseful()) return;
    const end = 4 + new DataView(buffer).getUint32(0, true);
    const header = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, end - 4)));
    lab.showFrame({ ...header, movedAt: moving?.at }, new Uint8Array(buffer, end));
  }
})();
