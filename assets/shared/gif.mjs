// Writes a looping GIF, which no browser can do by itself. The format is that of GIF89a.
const UNCHANGED = 255; // the transparent index, through which the frame before shows
const ALIKE = 12; // colours nearer than this, in steps of 0 to 255, share an index
const [CLEAR, END, MOST_CODES] = [256, 257, 4096];

const twoBytes = (number) => [number & 255, number >> 8];
const ascii = (text) => [...text].map((letter) => letter.charCodeAt(0));

// Returns the indices compressed by LZW, in blocks of at most 255 bytes.
function compress(indices) {
  const bytes = [];
  const codes = new Map();
  let [held, heldBits] = [0, 0];
  function write(code) {
    held |= code << heldBits;
    // A code is as long as the newest one in the table.
    heldBits += 32 - Math.clz32(END + codes.size);
    for (; heldBits >= 8; heldBits -= 8, held >>= 8) bytes.push(held & 255);
  }
  write(CLEAR);
  let run = indices[0];
  for (const index of indices.subarray(1)) {
    const longer = (run << 8) | index;
    if (codes.has(longer)) {
      run = codes.get(longer);
      continue;
    }
    write(run);
    if (END + 1 + codes.size < MOST_CODES) codes.set(longer, END + 1 + codes.size);
    else {
      write(CLEAR);
      codes.clear();
    }
    run = index;
  }
  write(run);
  // A reader adds an entry for the last code too, which may make the next one longer.
  if (END + 1 + codes.size < MOST_CODES) codes.set(-1, 0);
  write(END);
  bytes.push(held);
  const blocks = [8];
  for (let at = 0; at < bytes.length; at += 255)
    blocks.push(Math.min(255, bytes.length - at), ...bytes.slice(at, at + 255));
  return Uint8Array.from([...blocks, 0]);
}

export class Gif {
  #palette = [];
  #indexOf = new Map();
  #frames = [];
  #shown = null;

  // The palette takes colours as they come. Those along the `ramps` are sure of a place. A ramp is
  // a list of one or more colours, each as "#rrggbb".
  constructor(ramps) {
    const pen = new OffscreenCanvas(256, 1).getContext("2d", { willReadFrequently: true });
    for (const stops of ramps) {
      const gradient = pen.createLinearGradient(1, 0, 255, 0);
      stops.forEach((stop, i) => gradient.addColorStop(i / Math.max(1, stops.length - 1), stop));
      pen.fillStyle = gradient;
      pen.fillRect(0, 0, 256, 1);
      this.#indices(pen.getImageData(0, 0, 256, 1));
    }
  }

  #indices({ data }) {
    return new Uint8Array(data.length / 4).map((_, i) =>
      this.#index((data[4 * i] << 16) | (data[4 * i + 1] << 8) | data[4 * i + 2]),
    );
  }

  #index(rgb) {
    const key = rgb & 0xfcfcfc;
    if (!this.#indexOf.has(key)) {
      const [red, green, blue] = [rgb >> 16, (rgb >> 8) & 255, rgb & 255];
      const gaps = this.#palette.map(([r, g, b]) => Math.hypot(r - red, g - green, b - blue));
      const least = Math.min(...gaps);
      const isNew = least > ALIKE && gaps.length < UNCHANGED;
      if (isNew) this.#palette.push([red, green, blue]);
      this.#indexOf.set(key, isNew ? gaps.length : gaps.indexOf(least));
    }
    return this.#indexOf.get(key);
  }

  // Adds what a canvas shows. Every frame has the size of the first.
  add(canvas, seconds) {
    this.size ??= [canvas.width, canvas.height];
    const indices = this.#indices(canvas.getContext("2d").getImageData(0, 0, ...this.size));
    const changes = indices.map((index, i) => (index === this.#shown?.[i] ? UNCHANGED : index));
    this.#shown = indices;
    const timing = [0x21, 0xf9, 4, 0b101, ...twoBytes(Math.round(100 * seconds)), UNCHANGED, 0];
    const place = [0x2c, 0, 0, 0, 0, ...this.size.flatMap(twoBytes), 0];
    this.#frames.push(Uint8Array.from([...timing, ...place]), compress(changes));
  }

  toBlob() {
    const screen = [...ascii("GIF89a"), ...this.size.flatMap(twoBytes), 0xf7, 0, 0];
    const palette = new Uint8Array(3 * 256);
    palette.set(this.#palette.flat());
    const loopForEver = [0x21, 0xff, 11, ...ascii("NETSCAPE2.0"), 3, 1, 0, 0, 0];
    const head = Uint8Array.from([...screen, ...palette, ...loopForEver]);
    return new Blob([head, ...this.#frames, Uint8Array.of(0x3b)], { type: "image/gif" });
  }
}
