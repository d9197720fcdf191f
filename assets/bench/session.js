// Holds the bench's state and sends each edit, in order, through the Dash callback.
// Emits "state" after a reply, "frame" when there are new maps, and "refused" for a bad edit.
(() => {
  "use strict";
  const { emit, setProps, notify } = lab;

  const RESEND_MS = 3000;
  const QUIET_TRIES = 2; // resends before the page says that the server is away
  const MOST_TRIES = 20;
  const queue = [];
  let sent = null;
  let serial = 0;
  let timer = 0;
  let job = null; // the payload, as text, of the big frame that is wanted
  let finished = null; // the last big frame: zooming or selecting needs no new job

  Object.assign(lab, { state: null, reply: null, frame: null, zoom: null, moving: null });

  // `key` marks edits of one control: of those still waiting, only the newest matters.
  lab.edit = (action, { key = null, state = null, source = null } = {}) => {
    // Whatever is moving lands first, so that it and this edit both hold.
    if (action.op !== "move") lab.letGo();
    if (action.op === "add" && !("range_m" in action)) lab.zoom = null;
    if (key && queue.at(-1)?.key === key) queue.pop();
    queue.push({ action, key, state, source });
    sendNext();
  };

  lab.isIdle = () => !sent && !queue.length;
  lab.view = () => lab.zoom ?? lab.state.scenario.search;
  lab.selected = () => lab.moving?.target ?? lab.state.selected;
  lab.targets = () =>
    lab.state.scenario.targets.map((target, index) =>
      index === lab.moving?.target ? { ...target, ...lab.moving.place } : target,
    );

  lab.setZoom = (zoom) => {
    lab.zoom = zoom;
    emit("zoom");
    lab.edit({ op: "show" }, { key: "show" });
  };

  lab.showFrame = (header, bytes) => {
    lab.frame = { ...header, bytes };
    emit("frame");
  };

  function showStored(frame) {
    const text = atob(frame.data);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    lab.showFrame(frame, bytes);
  }

  function markBusy() {
    const waiting = job !== null && finished?.job !== job;
    document.body.toggleAttribute("data-busy", !lab.isIdle() || waiting);
  }

  function sendNext() {
    if (!sent && queue.length) {
      sent = { ...queue.shift(), id: ++serial };
      transmit(0);
    }
    markBusy();
  }

  // An edit is a pure function of the state that goes with it, so sending it again is safe.
  function transmit(attempt) {
    clearTimeout(timer);
    if (attempt >= QUIET_TRIES) {
      sent.warned = true;
      notify("The server is not answering. Your scene is safe.", () => transmit(QUIET_TRIES));
    }
    if (attempt >= MOST_TRIES) return;
    const state = sent.state ?? lab.state;
    const request = { id: sent.id, action: sent.action, state, zoom: lab.zoom, attempt };
    setProps("edit-request", { data: request }, true);
    timer = setTimeout(() => transmit(attempt + 1), RESEND_MS + 500 * attempt);
  }

  function receive(reply) {
    if (!sent || reply?.id !== sent.id) return;
    clearTimeout(timer);
    const request = sent;
    sent = null;
    if (request.warned) notify(null);
    const moves = ({ action }) => action.op === "move";
    if (lab.moving?.released && !queue.some(moves)) lab.moving = null;
    if (!reply.error) accept(reply, request);
    else emit("refused", reply.error, request);
    // The previews of a refused move are still on the screen.
    if (reply.error && moves(request)) lab.edit({ op: "show" });
    sendNext();
  }

  function accept(reply, request) {
    const before = lab.state;
    const search = (state) => JSON.stringify(state?.scenario.search);
    if (search(before) !== search(reply.state)) lab.zoom = null;
    Object.assign(lab, { state: reply.state, reply });
    if (reply.notice) notify(reply.notice);
    followJob(reply.job);
    emit("state", before, request);
    // A drag in progress has newer pictures than this reply's.
    if (lab.moving && reply.previews) lab.preview();
    else if (reply.frame) showStored(reply.frame);
    else if (finished?.job === job) showStored(finished.frame);
    else if (reply.previews) lab.preview();
    setProps("scene", { data: reply.state.scenario });
  }

  function followJob(payload) {
    const wanted = payload && JSON.stringify(payload);
    if (wanted === job) return;
    job = wanted;
    const needed = payload && finished?.job !== job;
    setProps("frame-request", { data: needed ? { payload, nonce: serial } : null });
  }

  const canonical = (value) =>
    JSON.stringify(value, (_, part) =>
      part?.constructor === Object ? Object.fromEntries(Object.entries(part).sort()) : part,
    );

  window.dash_clientside = window.dash_clientside ?? {};
  window.dash_clientside.bench = {
    start(look) {
      lab.look = look;
      // Outside the callback, so that Dash takes each set_props at once.
      setTimeout(() => {
        const query = location.search;
        lab.edit({ op: "open", query });
        emit("start", new URLSearchParams(query));
      });
    },
    reply: (reply) => void queueMicrotask(() => receive(reply)),
    action: (action) => void (action && setTimeout(() => lab.edit(action))),
    jobResult(result) {
      if (!job || canonical(result?.payload) !== canonical(JSON.parse(job))) return;
      finished = { job, frame: result.frame };
      if (!lab.moving) showStored(result.frame);
      markBusy();
    },
    jobState: (state) => emit("job", state),
  };
})();
