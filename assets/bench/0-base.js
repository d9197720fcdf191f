// What every script of the bench shares. Dash loads scripts in name order, so this one is first.
window.lab = (() => {
  "use strict";

  const listeners = new Map();
  const on = (name, listener) => listeners.set(name, [...(listeners.get(name) ?? []), listener]);
  const emit = (name, ...details) => listeners.get(name)?.forEach((hear) => hear(...details));
  const $ = (selector, root = document) => root.querySelector(selector);
  const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

  // Strings become text nodes, so nothing from a lesson or a link is ever parsed as HTML.
  function el(tag, attributes = {}, ...children) {
    const node = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) {
      if (value !== null && value !== undefined) node.setAttribute(name, value);
    }
    node.append(...children.filter((child) => child !== null && child !== undefined));
    return node;
  }

  function setText(node, text) {
    if (node.textContent !== text) node.textContent = text;
  }

  // Keeps the nodes that are there, so that focus and pointer capture survive a redraw.
  function fillTo(parent, count, make) {
    while (parent.children.length > count) parent.lastChild.remove();
    while (parent.children.length < count) parent.append(make(parent.children.length));
    return [...parent.children];
  }

  function delegate(type, selector, handler) {
    document.addEventListener(type, (event) => {
      const node = event.target.closest?.(selector);
      if (node) handler(node, event);
    });
  }

  // Each set_props makes Dash look over the whole page, so skip those that change nothing.
  const lastProps = new Map();
  function setProps(id, props, always = false) {
    const text = JSON.stringify(props);
    if (always || lastProps.get(id) !== text) window.dash_clientside.set_props(id, props);
    lastProps.set(id, text);
  }

  // Private windows and framed pages may refuse storage; the page then forgets, but works.
  const storage = {
    get(key) {
      try {
        return JSON.parse(localStorage.getItem(`otfs-lab.${key}`));
      } catch {
        return null;
      }
    },
    set(key, value) {
      try {
        localStorage.setItem(`otfs-lab.${key}`, JSON.stringify(value));
      } catch {}
    },
  };

  function notify(text, retry = null) {
    $("#notice").hidden = !text;
    setText($("#notice-text"), text ?? "");
    $("#notice-retry").hidden = !retry;
    $("#notice-retry").onclick = retry;
  }
  delegate("click", "#notice-close", () => notify(null));

  const clamp = (value, [low, high]) => Math.min(high, Math.max(low, value));
  const isTyping = (event) => event.target.matches?.("input, select, textarea");
  const AXES = ["range_m", "velocity_mps"];
  return {
    on,
    emit,
    $,
    $$,
    el,
    setText,
    fillTo,
    delegate,
    setProps,
    storage,
    notify,
    clamp,
    isTyping,
    AXES,
  };
})();
