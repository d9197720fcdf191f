// The Share dialog: the scene as a link, with its QR code.
import { setProps } from "./dash.mjs";
import { $, delegate, el, setText } from "./dom.mjs";
import { address } from "./router.mjs";
import { settled } from "./scene.mjs";

// These names mean "this computer" on every computer.
export const isLocal = (host) =>
  /^((.+\.)?localhost\.?|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])$/.test(host);

async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A class server on plain HTTP has no clipboard API.
    const box = el("textarea", { class: "visually-hidden" }, text);
    $("#share-dialog").append(box);
    box.select();
    const copied = document.execCommand("copy");
    box.remove();
    $("#share-close").focus();
    return copied;
  }
}

delegate("click", "#share", async () => {
  await settled();
  const link = address([]);
  setProps("share-link", { value: link });
  setProps("share-embed", { value: address(["embed"]) });
  setProps("share-url", { data: link });
  $("#share-local").hidden = !isLocal(location.hostname);
  $("#share-dialog").showModal();
  const copied = await copy(link);
  setText($("#share-status"), copied ? "The link is copied." : "Copy the link below.");
});
delegate("focusin", "#share-dialog input", (input) => input.select());
