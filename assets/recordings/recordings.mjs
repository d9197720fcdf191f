// The Recordings view: uploads the files, and asks for a new result whenever anything changes.
// The settings are in the address, and the tab remembers its files over a reload.
import { declareControls } from "../shared/address.mjs";
import { addCallbacks, setProps } from "../shared/dash.mjs";
import { $, $$, delegate, el, notify, setText, tabStorage } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { AXES } from "../shared/map.mjs";
import { chooser, exportByJob, json, send } from "../shared/transfer.mjs";
import { brief, drawResult, hertz } from "./results.mjs";

const WORDS = { tx: "sent", rx: "received" };
const ROLES = Object.keys(WORDS);
const MARKS = { tx: /tx|sent|transmit/i, rx: /rx|receive/i };
const GATHER_MS = 60; // the example sets several boxes, and each reports on its own
const MOST_REMEMBERED = 50; // more than the server keeps
const blankSlot = () => ({ files: [], pick: null, note: null, failed: false, uploading: null });

// The same file, uploaded in two tabs, is kept twice, so that each can remove its own.
const UPLOADER = Math.random().toString(36).slice(2);
const controls = declareControls("recordings");
const remembered = tabStorage.get("recordings");

let uploaded = remembered?.uploaded ?? []; // the ids of all this tab's files, replaced ones too
let about = null;
let form = {};
let slots = { tx: blankSlot(), rx: blankSlot() };
let example = false;
let asked = null;
let result = null;
let timer = 0;
let onMounted;
const mounted = new Promise((resolve) => (onMounted = resolve));

function payload() {
  const picks = { tx: slots.tx.pick, rx: slots.rx.pick };
  if (example) return { example, form, picks };
  const [tx, rx] = ROLES.map((role) => slots[role].files);
  return tx.length || rx.length ? { tx, rx, form, picks } : null;
}

function refresh(always = false) {
  if (always) asked = undefined;
  clearTimeout(timer);
  timer = setTimeout(() => {
    controls.keep({ ...form, example: example ? 1 : null }, blankForm());
    const [tx, rx] = ROLES.map((role) => ({ files: slots[role].files, pick: slots[role].pick }));
    tabStorage.set("recordings", { tx, rx, uploaded });
    if (ROLES.some((role) => slots[role].uploading)) return;
    const wanted = payload();
    if (JSON.stringify(wanted) === JSON.stringify(asked)) return;
    asked = wanted;
    setProps("recordings-request", { data: wanted && { payload: wanted, nonce: Math.random() } });
  }, GATHER_MS);
}

const blankForm = () =>
  Object.fromEntries(about.controls.map((name) => [name, about.defaults[name] ?? ""]));

function fillForm(values) {
  Object.assign(form, values);
  for (const [name, value] of Object.entries(values))
    setProps(`recording-${name}`, { value }, true);
}

function startAfresh(withExample, values) {
  [slots, example, result] = [{ tx: blankSlot(), rx: blankSlot() }, withExample, null];
  fillForm(values);
  show();
  refresh(true);
}

// The example takes its own settings with it, and leaves those that the user typed.
function leaveExample() {
  const own = Object.entries(blankForm()).filter(([name]) => form[name] === about.example[name]);
  startAfresh(false, Object.fromEntries(own));
}

function restore() {
  const linked = controls.linked();
  example = linked.example === "1";
  const read = (name) => (typeof form[name] === "boolean" ? linked[name] === "true" : linked[name]);
  const named = about.controls.filter((name) => name in linked);
  fillForm(Object.fromEntries(named.map((name) => [name, read(name)])));
  if (!example) for (const role of ROLES) Object.assign(slots[role], remembered?.[role]);
  refresh();
  onMounted();
}

const isPairPart = (name) => /\.sigmf-(meta|data)$/i.test(name);
const stem = (name) => name.replace(/\.[^.]*$/, "");

async function upload(role, files) {
  if (example) leaveExample();
  // The two halves of a SigMF pair may come one at a time.
  const names = files.map(({ name }) => name);
  const isOtherHalf = ([name]) =>
    !names.includes(name) &&
    names.length === 1 &&
    stem(name) === stem(names[0]) &&
    [name, names[0]].some(isPairPart);
  const [slot, kept] = [slots[role], slots[role].files.filter(isOtherHalf).slice(-1)];
  const ticket = (slot.uploading = {});
  const report = (note, failed = false) => {
    if (slot.uploading === ticket) Object.assign(slot, { note, failed });
    showSlots();
  };
  try {
    for (const file of files) {
      if (file.size > about.max_upload_bytes) {
        const limit = `${+(about.max_upload_bytes / 2 ** 20).toPrecision(4)} MiB`;
        throw new Error(
          `${file.name} is larger than the limit of ${limit}. The otfs-lab command reads any size.`,
        );
      }
      const onProgress = (share) =>
        report(`Uploading ${file.name}: ${Math.round(100 * share || 0)} %`);
      onProgress(0);
      const inUse = [...kept, ...slots[role === "tx" ? "rx" : "tx"].files];
      const query = new URLSearchParams([
        ["uploader", UPLOADER],
        ...inUse.map(([, id]) => ["keep", id]),
      ]);
      const { id } = await json(await send(`recordings?${query}`, file, { onProgress }));
      kept.push([file.name, id]);
      uploaded = [...uploaded, id].slice(-MOST_REMEMBERED);
    }
    if (slot.uploading === ticket) {
      Object.assign(slot, { files: kept, pick: null });
      delete result?.files[role];
    }
    report(null);
  } catch (error) {
    report(error.message, true);
  }
  if (slot.uploading === ticket) slot.uploading = null;
  refresh(true);
}

// Sorts files into sent and received: by their names where those say, else by what is free.
export async function takeRecordings(files, role) {
  await mounted;
  const isPair =
    files.length === 2 && files.filter(({ name }) => /-meta$/i.test(name)).length === 1;
  const keys = [...new Set(files.map(groupName))];
  const groups = isPair ? [files] : keys.map((key) => files.filter((f) => groupName(f) === key));
  const named = groups.map(([{ name }]) => ROLES.filter((side) => MARKS[side].test(name)));
  if (groups.length === 1) {
    const half = ROLES.find((side) =>
      slots[side].files.some(([name]) => isPairPart(name) && stem(name) === stem(files[0].name)),
    );
    const free = !example && slots.tx.files.length ? "rx" : "tx";
    upload(role ?? half ?? (named[0].length === 1 ? named[0][0] : free), groups[0]);
  } else if (
    groups.length === 2 &&
    named.every((sides) => sides.length === 1) &&
    named[0][0] !== named[1][0]
  ) {
    groups.forEach((group, index) => upload(named[index][0], group));
  } else {
    notify(
      "The names do not say which file was sent and which received. Give each to its own box.",
    );
  }
}
const groupName = ({ name }) => (isPairPart(name) ? stem(name) : name);

function picker(role, { choices, picked }) {
  const chosen = slots[role].pick ?? picked;
  const options = [...new Set([chosen ?? "", ...choices])].map((name) =>
    el("option", { value: name }, name || "Choose…"),
  );
  const label = `What to read from the ${WORDS[role]} file`;
  return el(
    "select",
    { class: "form-select form-select-sm", "aria-label": label, id: `recording-pick-${role}` },
    ...options,
  );
}

function showSlots() {
  const focused = document.activeElement?.id;
  for (const role of ROLES) {
    const [slot, node, file] = [slots[role], $(`.slot[data-role=${role}]`), result?.files[role]];
    const name = slot.files.map(([each]) => each).join(" + ") || file?.name;
    setText($(".slot-name", node), name ?? "Choose or drop a file");
    $(".slot-choose", node).title = name ?? "";
    const facts = file?.kind && `${file.kind}, ${file.samples.toLocaleString("en-GB")} samples`;
    const text = slot.note ?? file?.error ?? facts;
    node.dataset.state =
      slot.failed || (file?.error && !slot.note) ? "bad" : name ? "filled" : "empty";
    const offersChoice = !example && (file?.choices.length > 1 || (file?.error && slot.pick));
    const parts = [text && el("span", {}, text), offersChoice && picker(role, file)];
    $(".slot-details", node).replaceChildren(...parts.filter(Boolean));
  }
  if (focused?.startsWith("recording-pick")) document.getElementById(focused)?.focus();
}

// An empty box shows the value in use, and the box at fault is marked.
function showSettings() {
  const { frame, search, files = {}, problem } = result ?? {};
  const stated = (key) => files.tx?.[key] ?? files.rx?.[key];
  const hints = { length: frame?.samples ?? "the rest", rx_skip: "as Skip" };
  for (const key of ["sample_rate_hz", "carrier_hz"]) {
    hints[key] = stated(key) ? hertz(stated(key)) : result ? "not in the file" : "from the file";
  }
  for (const axis of AXES) {
    const [box] = axis.split("_");
    [hints[`${box}_low`], hints[`${box}_high`]] = search?.[axis].map(brief) ?? ["", ""];
  }
  const atFault = { range_m: /^range_/, velocity_mps: /^velocity_/ }[problem?.field];
  for (const name of about.controls.filter((each) => $(`#recording-${each}`).type === "text")) {
    const invalid = atFault?.test(name) ?? problem?.field === name;
    const hint = name in hints ? { placeholder: String(hints[name]) } : {};
    setProps(`recording-${name}`, { invalid, ...hint });
    if (invalid && $(`#recording-more #recording-${name}`)) $("#recording-more").open = true;
  }
}

function show() {
  if (!about) return;
  const missing = ROLES.find((role) => !result?.files[role]?.kind);
  const drawn = ROLES.some((role) => result?.files[role]?.kind);
  $("#recordings").dataset.stage = result?.maps ? "maps" : drawn ? "checks" : "empty";
  const isAwaited = drawn && missing && !result.files[missing];
  const hint = isAwaited ? `Now choose the ${WORDS[missing]} file.` : result?.files[missing]?.error;
  setText($("#recording-problem"), result?.problem?.message ?? hint ?? "");
  $("#recording-problem").classList.toggle("hint", Boolean(isAwaited));
  showSlots();
  showSettings();
  if (drawn) drawResult(result);
}

for (const role of ROLES) {
  const choose = chooser(`recording-input-${role}`, { multiple: "" }, (files) =>
    takeRecordings(files, role),
  );
  delegate("click", `#recording-choose-${role}`, choose);
}
delegate("change", ".slot select", (select) => {
  slots[select.closest(".slot").dataset.role].pick = select.value || null;
  refresh();
});
delegate("click", ".recording-example", (button) => {
  if (button.closest("#recording-welcome")) $$(".recording-example")[0].focus();
  startAfresh(true, { ...blankForm(), ...about.example });
});
delegate("click", "#recording-clear", () => {
  startAfresh(false, blankForm());
  send("recordings", { ids: uploaded }, { method: "DELETE" }).catch((error) =>
    notify(error.message),
  );
});
delegate("click", "[data-recording-export]", ({ dataset: { recordingExport: extension } }) =>
  exportByJob({ recording: result.request, extension }, `otfs-recording${extension}`),
);
on("theme", show);
mounted.then(show);

addCallbacks("recordings", {
  settings(facts, ...values) {
    const first = !about;
    about = facts;
    form = Object.fromEntries(about.controls.map((name, index) => [name, values[index]]));
    if (first) setTimeout(restore);
    else refresh();
    return window.dash_clientside.no_update;
  },
  result(answer) {
    // An export is of this result, even if a newer job runs or was cancelled.
    result = asked && { ...structuredClone(answer), request: asked };
    setTimeout(show);
  },
  state(state) {
    $("#recordings").dataset.job = state;
  },
});
