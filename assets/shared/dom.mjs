// Small tools for building and changing the page.
export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

// Strings become text nodes, so nothing from a lesson or a link is ever parsed as HTML.
export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child !== null && child !== undefined));
  return node;
}

export function svg(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Fills a node with what `make` returns, unless it was last filled for the same `content`.
export function replaceIfNew(node, content, make) {
  if (node.madeFor === JSON.stringify(content)) return;
  node.madeFor = JSON.stringify(content);
  node.replaceChildren(...make());
}

// Keeps the nodes that are there, so that focus and pointer capture survive a redraw.
export function fillTo(parent, count, make) {
  while (parent.children.length > count) parent.lastChild.remove();
  while (parent.children.length < count) parent.append(make(parent.children.length));
  return [...parent.children];
}

// Leaves equal nodes alone, so that an open menu, or a button under the pointer, stays.
export function setChildren(parent, nodes) {
  if (parent.innerHTML !== nodes.map((node) => node.outerHTML).join(""))
    parent.replaceChildren(...nodes);
}

export function delegate(type, selector, handler) {
  document.addEventListener(type, (event) => {
    const node = event.target.closest?.(selector);
    if (node) handler(node, event);
  });
}

// Private windows and framed pages may refuse storage; the page then forgets, but works.
const storageIn = (name) => ({
  get(key) {
    try {
      return JSON.parse(window[name].getItem(`otfs-lab.${key}`));
    } catch {
      return null;
    }
  },
  set(key, value) {
    try {
      window[name].setItem(`otfs-lab.${key}`, JSON.stringify(value));
    } catch {}
  },
});
export const storage = storageIn("localStorage");
export const tabStorage = storageIn("sessionStorage");

export function notify(text, retry = null) {
  $("#notice").hidden = !text;
  setText($("#notice-text"), text ?? "");
  $("#notice-retry").hidden = !retry;
  $("#notice-retry").onclick = retry;
}
delegate("click", "#notice-close", () => notify(null));
delegate("click", "dialog .btn-close", (button) => button.closest("dialog").close());

// `body` holds rows of nodes or text. The first cell of a row heads it, if `rowHeads`.
export function makeTable(head, body, attributes = {}, rowHeads = false) {
  const cell = (content, index) =>
    rowHeads && index === 0 ? el("th", { scope: "row" }, content) : el("td", {}, content);
  const titles = el("tr", {}, ...head.map((title) => el("th", { scope: "col" }, title)));
  const rows = body.map((cells) => el("tr", {}, ...cells.map(cell)));
  return el("table", attributes, el("thead", {}, titles), el("tbody", {}, ...rows));
}

export function setParagraphs(parent, texts) {
  fillTo(parent, texts.length, () => el("p")).forEach((node, i) => setText(node, texts[i]));
}

export const clamp = (value, [low, high]) => Math.min(high, Math.max(low, value));

export const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;
