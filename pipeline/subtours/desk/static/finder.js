// Looks an address up on the map, and offers what it may mean.

import { form, hint, labelled, refusal } from "./parts.js";
import { lookAt } from "./pin_map.js";
import { ask, redraw, store } from "./store.js";
import { h, typed } from "./view.js";

const SAME_METRES = 25;
const REACH = 3;

export class Finder {
  places = null;
  isTyped = false;
  /** What has been typed since a place was last chosen. It is not saved. */
  text = null;

  constructor(id) {
    this.id = id;
  }

  async find(address, { isTyped = true } = {}) {
    const query = JSON.stringify(address);
    if (isTyped && store.pending.has(this.id) && this.query === query) return;
    this.query = query;
    const mine = (this.asking = Symbol());
    const { places = null } = await ask(this.id, `places?${new URLSearchParams(address)}`);
    if (this.asking !== mine) return;
    Object.assign(this, { places, isTyped });
    redraw();
  }

  clear() {
    Object.assign(this, { places: null, asking: null, text: null });
    store.refusals.delete(this.id);
  }

  /** The places that were found, each with a letter. Unasked, only those that the doubt reaches. */
  options(pin, doubtMetres) {
    const isRival = ({ point }) => {
      const metres = L.latLng(pin).distanceTo(point);
      return metres > SAME_METRES && metres < REACH * (doubtMetres ?? Infinity);
    };
    const offered = (this.places ?? []).filter((place) => this.isTyped || !pin || isRival(place));
    return offered.map((place, at) => ({ ...place, letter: "ABCDEFGH"[at] }));
  }

  choices(options, choose) {
    const line = (option) => {
      const look = () => lookAt(option.point);
      const properties = {
        id: `${this.id}-${option.letter}`,
        onclick: () => choose(option),
        onfocus: look,
      };
      return h(
        "li",
        {},
        h("button", properties, h("i", { className: "letter" }, option.letter), typed(option.name)),
      );
    };
    if (!options.length)
      return (
        this.places &&
        this.isTyped &&
        h(
          "p",
          { className: "doubt", role: "status" },
          "The map has no such address. Try the street alone, or a crossing.",
        )
      );
    return [
      hint(this.isTyped ? "Choose the right one:" : "Did you mean:"),
      h("ul", { className: "options" }, options.map(line)),
    ];
  }

  search(label, value, key) {
    const input = h("input", {
      id: `${this.id}-text`,
      name: "address",
      value: this.text ?? value,
      placeholder: "An address, coordinates or a link to a map",
      required: true,
      autocomplete: "off",
      oninput: ({ target }) => {
        this.text = target.value.trim() === value ? null : target.value;
        redraw();
      },
      // Leaving the field looks the text up too, so that it does not seem to be saved.
      onchange: ({ target }) => target.value.trim() && this.find({ address: target.value }),
    });
    const submit = h("button", { className: "button" }, "Find");
    const box = form(
      `${this.id}-form`,
      (address) => this.find(address),
      labelled(label, input),
      submit,
    );
    const unsaved =
      this.text && h("p", { className: "doubt" }, "Not saved yet. Find it, and choose the place.");
    return h("div", { key, className: "search" }, box, unsaved, refusal(this.id));
  }
}
