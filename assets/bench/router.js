// Shows the view that the address names, and keeps the scene in the address bar.
(() => {
  "use strict";
  const { $, $$, on, emit, delegate, setProps } = lab;

  const FLAGS = ["embed", "demo"];
  let view = "explore";
  let own = null; // the user's scene, which a lesson or a game only borrows the bench from
  let paused = null; // the lesson or game that was left for another view

  const links = () => $$("#header a[data-view]");
  const inActivity = () => Boolean(lab.state?.lesson || lab.state?.puzzle);

  function viewInAddress() {
    const path = location.pathname.replace(/\/$/, "");
    const link = links().find((a) => a.pathname.replace(/\/$/, "") === path);
    return link?.dataset.view ?? "explore";
  }

  lab.address = (flags = FLAGS.filter((flag) => flag in document.body.dataset)) => {
    const path = links().find((link) => link.dataset.view === view).pathname;
    const query = [lab.reply?.query, ...flags.map((flag) => `${flag}=1`)].filter(Boolean);
    return location.origin + path + (query.length ? `?${query.join("&")}` : "");
  };

  lab.writeAddress = () => {
    if (!lab.reply || location.href === lab.address()) return;
    // Safari refuses a burst of these, as from a slider; the last one must still land.
    try {
      history.replaceState(null, "", lab.address());
    } catch {
      setTimeout(lab.writeAddress, 1000);
    }
  };

  function show() {
    const playing = view === "lessons" && inActivity();
    document.body.dataset.view = view;
    document.body.dataset.activity = playing ? (lab.state.lesson ? "lesson" : "game") : "";
    $("#bench").hidden = !(view === "explore" || playing);
    for (const link of links()) {
      const name = link.dataset.view;
      if (name === view) link.setAttribute("aria-current", "page");
      else link.removeAttribute("aria-current");
      if (name === view) document.title = `${link.textContent} · OTFS Radar Lab`;
      if (name !== "explore") $(`#view-${name}`).hidden = name !== view || playing;
    }
    if (view !== "explore") setProps(`mount-${view}`, { data: true });
    setProps("view", { data: view });
    emit("view", view);
  }

  function enter(name) {
    const resume = name === "lessons" && view !== name && paused;
    view = name;
    if (resume) lab.edit({ op: "show" }, { state: paused });
    else if (inActivity()) lab.leave(name !== "lessons");
    show();
  }

  lab.leave = (pause = false) => {
    paused = pause ? lab.state : null;
    lab.edit({ op: own ? "show" : "leave" }, { state: own });
  };
  delegate("click", ".leave-activity", () => lab.leave());

  delegate("click", "a[data-view]", (link, event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    enter(link.dataset.view);
    if (location.href !== lab.address()) history.pushState(null, "", lab.address());
    scrollTo(0, 0);
  });

  addEventListener("popstate", () => {
    if (!lab.look) return;
    enter(viewInAddress());
    lab.writeAddress();
  });

  on("start", (query) => {
    for (const flag of FLAGS)
      document.body.toggleAttribute(`data-${flag}`, query.get(flag) === "1");
    view = viewInAddress();
    show();
  });

  on("state", (before, { action }) => {
    if (inActivity() && action.op === "open") view = "lessons";
    if (!inActivity()) own = lab.state;
    show();
    lab.writeAddress();
    // A link opened in a new tab takes the scene along.
    const query = inActivity() ? "" : lab.reply.query;
    for (const link of links()) link.search = query;
  });
})();
