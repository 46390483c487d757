// One place on the map, to be looked at and moved.

import { takeMap } from "./map.js";
import { redraw } from "./store.js";

const CLOSE_ZOOM = 17;
const KEY_PIXELS = 6;
// The longest gap between the two clicks of a double click, which only zooms.
const DOUBLE_CLICK_MILLISECONDS = 500;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const NOTHING = { subject: "", marks: "", onPlace: () => {} };

let shown = NOTHING;
let pin, marks, click;
// Where the arrow keys have moved the pin, until that is saved.
let moved = null;

const user = {
  hasView: () => shown.hasView,
  onClick: ({ latlng }) => map.hasLayer(pin) || placeAfterClick(pointOf(latlng)),
  leave() {
    marks.clearLayers();
    pin.remove();
    map.getContainer().classList.remove("placing");
    shown = NOTHING;
  },
};

export function middleOfMap() {
  return pointOf(map.getCenter());
}

/** The pin's place, if it is not the saved one. */
export function movedPin() {
  return moved;
}

export function lookAt(point) {
  map.panInside(point, { padding: [60, 60] });
}

/**
 * `point` is the pin's, if there is one, and may be `radius` metres off. `options` are lettered
 * places, and `others` small dots. The view follows the `subject`, and options if one `isAsked` to choose.
 */
export function showPlace(
  day,
  { subject, label, point, radius, options = [], isAsked, others = [], onPlace },
) {
  if (!takeMap(day, user)) return;
  if (!pin) createPin();
  const next = {
    subject: JSON.stringify([subject, isAsked && options]),
    marks: JSON.stringify([subject, options, point, radius, day.revision]),
    hasView: Boolean(point ?? options[0] ?? day.depot),
    saved: JSON.stringify([subject, point]),
    label,
    onPlace,
  };
  if (moved && next.saved !== shown.saved) {
    moved = null;
    queueMicrotask(redraw);
  }
  if (next.marks !== shown.marks) drawMarks(point, radius, options, others);
  if (label !== shown.label) labelPin(label);
  if (next.subject !== shown.subject && next.hasView)
    frame(point, radius, isAsked ? options : [], others, day.depot);
  shown = next;
}

function labelPin(label) {
  pin.unbindTooltip();
  // An element, because Leaflet would read a string as markup.
  const text = Object.assign(document.createElement("span"), { textContent: label });
  if (label) pin.bindTooltip(text, { permanent: true, direction: "bottom" });
}

function pointOf({ lat, lng }) {
  return [lat, lng].map((degrees) => Number(degrees.toFixed(6)));
}

function createPin() {
  marks = L.layerGroup().addTo(map);
  const icon = L.divIcon({ className: "pin", iconSize: [28, 38], iconAnchor: [14, 38] });
  const title = "The pin. Drag it, or move it with the arrow keys and press Enter.";
  pin = L.marker([0, 0], { icon, title, draggable: true, autoPan: true, zIndexOffset: 1000 });
  pin.on("dragend", () => {
    moved = pointOf(pin.getLatLng());
    shown.onPlace(moved);
  });
  pin.on("keydown", ({ originalEvent }) => moveByKey(originalEvent));
  map.on("dblclick", () => clearTimeout(click));
}

function placeAfterClick(point) {
  const { saved } = shown;
  const place = () =>
    map.getContainer().isConnected && shown.saved === saved && shown.onPlace(point);
  clearTimeout(click);
  click = setTimeout(place, DOUBLE_CLICK_MILLISECONDS);
}

function moveByKey(event) {
  if (event.key === "Enter") shown.onPlace(pointOf(pin.getLatLng()));
  if (!ARROWS[event.key]) return;
  L.DomEvent.stop(event);
  const step = L.point(ARROWS[event.key]).multiplyBy(KEY_PIXELS * (event.shiftKey ? 8 : 1));
  pin.setLatLng(map.unproject(map.project(pin.getLatLng()).add(step)));
  lookAt(pin.getLatLng());
  moved = pointOf(pin.getLatLng());
  redraw();
}

function drawMarks(point, radius, options, others) {
  marks.clearLayers();
  const quiet = { interactive: false, stroke: false };
  for (const other of others)
    L.circleMarker(other, { ...quiet, radius: 3, fillColor: "#5a6675", fillOpacity: 0.45 }).addTo(
      marks,
    );
  if (point && radius)
    L.circle(point, { ...quiet, radius, fillColor: "#f0b000", fillOpacity: 0.13 }).addTo(marks);
  for (const { letter, point: at } of options) {
    const icon = L.divIcon({ className: "letter", html: letter, iconSize: [24, 24] });
    L.marker(at, { icon, keyboard: false })
      .on("click", () => placeAfterClick(at))
      .addTo(marks);
  }
  if (point) pin.setLatLng(moved ?? point).addTo(map);
  else pin.remove();
  map.getContainer().classList.toggle("placing", !point);
}

function frame(point, radius, options, others, depot) {
  const own = [point, ...options.map((option) => option.point)].filter(Boolean);
  const bounds = L.latLngBounds(own.length ? own : [depot, ...others]);
  if (point && radius) bounds.extend(L.latLng(point).toBounds(2 * radius));
  map.fitBounds(bounds, { maxZoom: CLOSE_ZOOM, padding: [50, 50], animate: false });
}
