// Reads labels with the camera, from a photo, or from what is typed.

import { photoButton, pictureOf, scaled } from "./evidence.js";
import { readCode } from "./qr_finder.js";
import { _ } from "./texts.js";
import { h } from "./view.js";

const FRAME_PIXELS = 800;
const FRAME_PAUSE = 120;
// A code may fill a photo or be a small part of it.
const PHOTO_PIXELS = [800, 1600, 400];

let detector = globalThis.BarcodeDetector && new BarcodeDetector({ formats: ["qr_code"] });

/** The browser's own reader is used first where it has one. Safari and Firefox have none. */
async function codeIn(canvas) {
  try {
    const [found] = (await detector?.detect(canvas)) ?? [];
    if (found) return found.rawValue;
  } catch {
    detector = null;
  }
  return readCode(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height));
}

export class Scanner {
  hasCamera = Boolean(navigator.mediaDevices?.getUserMedia);
  isStopped = false;

  /** `onCode` gets null for a photo in which no code was found. */
  constructor(onCode, onChange) {
    Object.assign(this, { onCode, onChange });
    if (this.hasCamera) this.film();
  }

  async film() {
    const canvas = document.createElement("canvas");
    let last;
    while (!this.isStopped && this.hasCamera) {
      // A phone ends the stream when its screen is locked, or its camera app is opened.
      if (!this.stream?.active && !document.hidden) await this.openCamera();
      const video = document.getElementById("camera");
      if (video?.videoWidth && !this.isStopped) {
        const code = await codeIn(
          scaled(video, video.videoWidth, video.videoHeight, FRAME_PIXELS, canvas),
        );
        if (code && code !== last && !this.isStopped) this.onCode((last = code));
      }
      await new Promise((resolve) => setTimeout(resolve, FRAME_PAUSE));
    }
    this.stop();
  }

  async openCamera() {
    try {
      const video = { facingMode: "environment", width: { ideal: 1280 } };
      this.stream = await navigator.mediaDevices.getUserMedia({ video });
    } catch {
      this.hasCamera = false;
    }
    this.onChange();
  }

  stop() {
    this.isStopped = true;
    for (const track of this.stream?.getTracks() ?? []) track.stop();
  }

  async readPhoto(file) {
    let code = null;
    for (const pixels of PHOTO_PIXELS)
      code ??= await pictureOf(file, pixels).then(codeIn, () => null);
    this.onCode(code);
  }

  view() {
    const onsubmit = (event) => {
      event.preventDefault();
      const text = event.target.elements[0].value.trim();
      event.target.reset();
      if (text) this.onCode(text);
    };
    const video = {
      id: "camera",
      autoplay: true,
      muted: true,
      playsInline: true,
      srcObject: this.stream,
    };
    return [
      this.hasCamera
        ? h("video", { ...video, "aria-label": _("Camera") })
        : h(
            "p",
            { className: "quiet" },
            _("The live camera is not available. Take a photo of the label instead."),
          ),
      photoButton("label-photo", _("Take a photo"), (file) => this.readPhoto(file)),
      h(
        "form",
        { className: "buttons", onsubmit },
        h(
          "label",
          { className: "field" },
          _("Or type the label's name"),
          h("input", { id: "typed", type: "text", autocomplete: "off" }),
        ),
        h("button", { className: "narrow" }, _("Check")),
      ),
    ];
  }
}
