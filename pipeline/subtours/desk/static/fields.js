// A field for one key of the config. It is saved as soon as it is left.

import { faultLines, labelled } from "./parts.js";
import { change, redraw, store } from "./store.js";
import { h, revert } from "./view.js";

const asNumber = (text) =>
  /^-?\d+([.,]\d{1,2}|\.\d{4,})?$/.test(text) ? Number(text.replace(",", ".")) : text;

// How a value is shown, and how what is typed is written to the config. What cannot be read goes
// to the desk as it is, which then says what is wrong with it.
export const KINDS = {
  text: { shown: (value) => `${value}`, stored: (text) => text },
  number: { shown: (value) => `${value}`, stored: asNumber },
  minutes: {
    shown: (value) => (typeof value === "number" ? `${Number((value / 60).toFixed(2))}` : value),
    stored: (text) => (/^[\d.,]+$/.test(text) ? `${text.replace(",", ".")} min` : text),
  },
  duration: {
    shown: (value) =>
      typeof value !== "number" ? value : value ? `${Number((value / 3600).toFixed(2))} h` : "",
    stored: (text) => (/^[\d.,]+$/.test(text) ? `${text.replace(",", ".")} h` : text),
  },
  // A figure alone keeps the unit that the field shows.
  capacity: {
    shown: (value) =>
      typeof value === "object"
        ? Object.entries(value)
            .map(([unit, amount]) => (typeof amount === "string" ? amount : `${amount} ${unit}`))
            .join(", ")
        : `${value}`,
    stored: (text, unit) => (unit && /^[\d.,]+$/.test(text) ? `${text} ${unit}` : asNumber(text)),
  },
  hours: { shown: (value) => (value === "from start" ? "" : value), stored: (text) => text },
  place: {
    shown: (value) =>
      typeof value === "string" ? value : value.address || `${value.lat}, ${value.lon}`,
    stored: (text) => {
      const [, lat, lon] = text.match(/^(-?\d+\.\d+),\s*(-?\d+\.\d+)$/) ?? [];
      return lat ? { lat: Number(lat), lon: Number(lon) } : text;
    },
  },
};

let lastSaved = "";

export function valueAt(key) {
  const parts = key.split(/[.[\]]+/).filter(Boolean);
  return parts.reduce(
    (table, part) => table?.[/^\d+$/.test(part) ? part - 1 : part],
    store.day.config.settings,
  );
}

export async function saveKeys(place, keys) {
  const answer = await change(place, "config", keys);
  lastSaved = answer.error ? "" : place;
  redraw();
  return answer;
}

/** Those of its last request, and those of the day or of the last plan that name it. */
export function faultsAt(key) {
  const named = [...store.day.faults, ...(store.refusals.get("plan")?.faults ?? [])];
  return store.refusals.get(key)?.faults ?? named.filter((fault) => fault.key === key);
}

/** Whether a field with this start of its key shows a value that was refused. */
export function hasUnsaved(start = "") {
  const fields = [...document.querySelectorAll("input[id]")].map(({ id }) => id);
  return fields.some((id) => id.includes(".") && id.startsWith(start) && store.refusals.has(id));
}

/** A refused value is gone once its step is left, so its refusal goes too. */
addEventListener("hashchange", () => {
  const keys = [...store.refusals.keys()].filter((place) => /^\w+[.[]/.test(place));
  if (keys.length) store.notice = `Not saved: ${store.refusals.get(keys[0]).faults[0].page_text}`;
  for (const key of keys) store.refusals.delete(key);
});

export function field(key, label, kind, { unit, bareUnit, ...more } = {}) {
  const value = valueAt(key);
  const onchange = async ({ target }) => {
    const text = target.value.trim();
    const answer = await saveKeys(key, { [key]: text ? KINDS[kind].stored(text, bareUnit) : null });
    if ((!answer.error || answer.status === 412) && target.value.trim() === text) revert(target);
  };
  const shown = value === null || value === undefined ? "" : KINDS[kind].shown(value);
  return control(key, [label, unit && h("span", { className: "quiet" }, ` ${unit}`)], "input", {
    value: shown,
    onchange,
    oninput: () => {
      if (lastSaved !== key) return;
      lastSaved = "";
      redraw();
    },
    autocomplete: "off",
    ...more,
  });
}

/** `options` are pairs of a value for the config and its words. Any other value stays on offer. */
export function choice(key, label, options, value = valueAt(key)) {
  const all = options.some(([each]) => each === value)
    ? options
    : [...options, [value, `${value ?? ""}`]];
  const onchange = async ({ target }) => {
    await saveKeys(key, { [key]: JSON.parse(target.value) });
    revert(target);
  };
  const lines = all.map(([each, words]) =>
    h("option", { value: JSON.stringify(each ?? null) }, words),
  );
  return control(key, label, "select", { value: JSON.stringify(value ?? null), onchange }, lines);
}

function control(key, label, tag, properties, children = []) {
  const faults = faultsAt(key);
  const marks = faults.length ? { "aria-invalid": "true", "aria-describedby": `${key}-fault` } : {};
  const saved = store.refusals.has(key)
    ? h("span", { className: "saved bad" }, "Not saved")
    : lastSaved === key && h("span", { className: "saved", role: "status" }, "Saved");
  return labelled(
    label,
    h(tag, { id: key, ...properties, ...marks }, children),
    saved,
    faultLines(faults, `${key}-fault`),
  );
}
