// The File menu, the dialog for target tables, and files dropped anywhere on the page.
import { takeRecordings } from "../recordings/recordings.mjs";
import { $, delegate, notify, setText } from "../shared/dom.mjs";
import { view } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { chooser, exportByJob, json, save, send } from "../shared/transfer.mjs";

const MAX_TEXT_BYTES = 2 ** 20;
const BRIEF_NOTICE_MS = 5000;
const SCENE_FILE = /\.(json|csv|tsv|tab|txt|md|xls[xm]?|ods|numbers)$/i;
const NAMES = { ".json": "scenario", ".py": "scene", ".csv": "detections", ".zip": "sigmf" };

const base64 = (blob) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
    reader.onerror = () => reject(new Error(`${blob.name} cannot be read.`));
    reader.readAsDataURL(blob);
  });

const showView = (name) => view === name || $(`#header a[data-view=${name}]`).click();

function say(text) {
  notify(text);
  // A notice with more to say than "done" stays until it is dismissed.
  if (text.includes(". ")) return;
  setTimeout(() => $("#notice-text").textContent === text && notify(null), BRIEF_NOTICE_MS);
}

async function openScene(file) {
  try {
    if (file.size > MAX_TEXT_BYTES) {
      throw new Error(`${file.name} is larger than 1 MiB, the limit for a scenario or a table.`);
    }
    const request = { name: file.name, data: await base64(file), state: await scene.settled() };
    const { scenario, notice, error } = await json(await send("files/open", request));
    if (error) throw new Error(error);
    $("#table-dialog").close();
    if (["recordings", "lessons"].includes(view)) showView("explore");
    scene.edit({ op: "load", scenario });
    say(notice);
  } catch (error) {
    if ($("#table-dialog").open) setText($("#table-error"), error.message);
    else notify(`${error.message} The scene is unchanged.`);
  }
}

const first = ([file]) => openScene(file);
delegate("click", "#file-open", chooser("scenario-input", { accept: ".json,.txt" }, first));
delegate(
  "click",
  "#table-choose",
  chooser("table-input", { accept: ".csv,.tsv,.txt,.xlsx" }, first),
);
delegate("click", "#table-import", () =>
  openScene(new File([$("#table-text").value], "The pasted table")),
);

delegate("click", "#file-import", () => {
  setText($("#table-error"), "");
  $("#table-dialog").showModal();
  $("#table-text").focus();
});

delegate("click", "[data-export]", async ({ dataset: { export: extension } }) => {
  const name = `otfs-${NAMES[extension] ?? "result"}${extension}`;
  const request = { state: await scene.settled(), extension };
  try {
    const blob = await send("files/export", request);
    if (blob) save(blob, name);
    else exportByJob(request, name);
  } catch (error) {
    notify(error.message);
  }
});

const hasFiles = (event) => scene.state && event.dataTransfer?.types.includes("Files");
let hintTimer = 0;

// "dragleave" fires for every element crossed, so the hint goes when "dragover" stops instead.
document.addEventListener("dragover", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  $("#drop-hint").hidden = false;
  clearTimeout(hintTimer);
  hintTimer = setTimeout(() => ($("#drop-hint").hidden = true), 500);
});

document.addEventListener("drop", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  $("#drop-hint").hidden = true;
  const files = [...event.dataTransfer.files];
  const role = event.target.closest?.(".slot")?.dataset.role;
  const scenes = files.filter(({ name }) => SCENE_FILE.test(name));
  // A CSV file may hold targets or samples. The view that it is dropped on decides.
  const isSamples =
    view === "recordings" && files.every(({ name }) => /\.(csv|tsv|tab)$/i.test(name));
  if (role || isSamples || !scenes.length) {
    $("#table-dialog").close();
    showView("recordings");
    takeRecordings(files, role);
  } else if (files.length > 1) notify("Drop one scenario or table at a time.");
  else openScene(files[0]);
});
