// Takes the scene out of the page: as a link with its QR code, or as one picture for slides.
(() => {
  "use strict";
  const { $, $$, el, delegate, setText, setProps } = lab;

  const SHARPNESS = 2;
  const STATUS_COLOURS = { found: "#5ff0a8", missed: "#ff8f8f", unknown: "#ffffff" };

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
    const link = lab.address([]);
    setProps("share-link", { value: link });
    setProps("share-embed", { value: lab.address(["embed"]) });
    setProps("share-url", { data: link });
    $("#share-dialog").showModal();
    const copied = await copy(link);
    setText($("#share-status"), copied ? "The link is copied." : "Copy the link below.");
  });
  delegate("click", "#share-close", () => $("#share-dialog").close());
  delegate("focusin", "#share-dialog input", (input) => input.select());

  function paintHandles(pen, plot) {
    const radius = plot.fontPx;
    pen.lineWidth = 2;
    pen.textAlign = "left";
    for (const { dataset, textContent } of $$(".handle:not(.outside)", plot.node)) {
      const [x, y] = [plot.toX(+dataset.rangeM), plot.toY(+dataset.velocityMps)];
      const missed = dataset.status === "missed";
      pen.strokeStyle = pen.fillStyle = STATUS_COLOURS[dataset.status];
      pen.setLineDash(missed ? [4, 3] : []);
      pen.beginPath();
      pen.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, missed ? 2 : radius);
      pen.stroke();
      pen.fillText(textContent, x + 1.15 * radius, y - 0.9 * radius);
    }
  }

  async function layersOf(plot) {
    const data = document.createElement("canvas");
    const pen = plot.blank(data, SHARPNESS);
    plot.paint(pen);
    paintHandles(pen, plot);
    const axes = new Image();
    const markup = new XMLSerializer().serializeToString($("svg", plot.node));
    axes.src = `data:image/svg+xml,${encodeURIComponent(markup)}`;
    await axes.decode();
    return [data, axes];
  }

  delegate("click", "#save-picture", async () => {
    if (!lab.frame) return;
    const [{ width, height, fontPx, colours }] = lab.maps;
    const [gap, head] = [fontPx, 3.4 * fontPx];
    const sheet = document.createElement("canvas");
    sheet.width = SHARPNESS * (2 * width + 3 * gap);
    sheet.height = SHARPNESS * (height + head + gap);
    const pen = sheet.getContext("2d");
    pen.fillStyle = colours.paper;
    pen.fillRect(0, 0, sheet.width, sheet.height);
    pen.scale(SHARPNESS, SHARPNESS);
    pen.font = `600 ${1.6 * fontPx}px ${lab.look.font}`;
    pen.fillStyle = colours.ink;
    for (const [side, plot] of lab.maps.entries()) {
      const left = gap + side * (width + gap);
      pen.fillText(lab.frame.maps[side].headline, left + plot.box.left, head - 0.7 * fontPx);
      for (const layer of await layersOf(plot)) pen.drawImage(layer, left, head, width, height);
    }
    el("a", { href: sheet.toDataURL("image/png"), download: "otfs-maps.png" }).click();
  });
})();
