// The optional note, photo and signature of a report.

import { _ } from "./texts.js";
import { h } from "./view.js";

const PHOTO_PIXELS = 1280;
const LONGEST_NOTE = 1000;

/** The picture in a file, upright, on a canvas whose longer side is at most `pixels`. */
export async function pictureOf(file, pixels) {
  const image = new Image();
  image.src = URL.createObjectURL(file);
  try {
    await image.decode();
    return scaled(image, image.naturalWidth, image.naturalHeight, pixels);
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

export function scaled(source, width, height, pixels, canvas = document.createElement("canvas")) {
  const scale = Math.min(1, pixels / Math.max(width, height));
  [canvas.width, canvas.height] = [Math.ceil(width * scale), Math.ceil(height * scale)];
  const context = canvas.getContext("2d", { willReadFrequently: true });
  Object.assign(context, { fillStyle: "#fff", imageSmoothingQuality: "high" });
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(source, 0, 0, canvas.width, canvas.height);
  return canvas;
}

/** Opens the phone's camera app. Unlike a live picture, that also works on plain HTTP. */
export function photoButton(id, text, onFile) {
  const onchange = async ({ target }) => {
    if (target.files[0]) await onFile(target.files[0]);
    target.value = "";
  };
  const input = h("input", {
    id,
    type: "file",
    accept: "image/*",
    capture: "environment",
    className: "unseen",
    onchange,
  });
  return h("label", { className: "button" }, input, text);
}

export class Evidence {
  note = "";
  photo = null;
  signature = null;
  isSigning = false;
  isBusy = false;
  problem = "";

  constructor(onChange) {
    this.onChange = onChange;
  }

  get isEmpty() {
    return !(this.note.trim() || this.photo || this.signature);
  }

  get files() {
    return { photo: this.photo, signature: this.signature?.toDataURL("image/png") };
  }

  set(changes) {
    Object.assign(this, changes);
    this.onChange();
  }

  /** Drawing it again also drops the position and all else that the camera wrote into the file. */
  async takePhoto(file) {
    this.set({ isBusy: true });
    try {
      const photo = (await pictureOf(file, PHOTO_PIXELS)).toDataURL("image/jpeg", 0.7);
      this.set({ photo, problem: "", isBusy: false });
    } catch {
      this.set({ problem: _("This file is not a picture."), isBusy: false });
    }
  }

  draw = (event) => {
    if (!event.buttons || !event.isPrimary) return;
    const canvas = event.currentTarget;
    const box = canvas.getBoundingClientRect();
    const scale = canvas.width / box.width;
    const point = [(event.clientX - box.left) * scale, (event.clientY - box.top) * scale];
    const context = canvas.getContext("2d");
    if (event.type === "pointerdown") {
      canvas.setPointerCapture(event.pointerId);
      this.pen = point;
    }
    if (!this.pen) return;
    if (!this.signature) {
      context.fillStyle = "#fff";
      context.fillRect(0, 0, canvas.width, canvas.height);
      this.set({ signature: canvas });
    }
    Object.assign(context, { lineWidth: 4, lineCap: "round" });
    context.beginPath();
    context.moveTo(...this.pen);
    context.lineTo(...(this.pen = point));
    context.stroke();
  };

  view({ canSign }) {
    const oninput = ({ target }) => this.set({ note: target.value });
    const sign = () => this.set({ isSigning: !this.isSigning, signature: null, pen: null });
    const pad = {
      id: "pad",
      width: 640,
      height: 320,
      onpointerdown: this.draw,
      onpointermove: this.draw,
    };
    return [
      h(
        "label",
        { className: "field" },
        _("Note (optional)"),
        h("textarea", { id: "note", rows: 2, maxLength: LONGEST_NOTE, value: this.note, oninput }),
      ),
      h(
        "div",
        { className: "buttons" },
        this.photo
          ? h("button", { onclick: () => this.set({ photo: null }) }, _("Remove photo"))
          : photoButton("photo", _("Take a photo"), (file) => this.takePhoto(file)),
        canSign &&
          h(
            "button",
            { id: "sign", onclick: sign },
            this.isSigning ? _("Remove signature") : _("Signature"),
          ),
      ),
      this.problem && h("p", { className: "note failed", role: "alert" }, this.problem),
      this.isSigning && h("canvas", { ...pad, role: "img", "aria-label": _("Signature") }),
      this.photo && h("img", { src: this.photo, alt: _("Photo") }),
    ];
  }
}
