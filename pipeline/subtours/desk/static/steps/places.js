// The places of the settings: the depot, the hubs, and where vehicles and drivers start. The map
// shows one at a time.

import { faultsAt, saveKeys, valueAt } from "../fields.js";
import { Finder } from "../finder.js";
import { button, faultLines, hint, panel, refusal } from "../parts.js";
import { middleOfMap, movedPin, showPlace } from "../pin_map.js";
import { change, redraw, store } from "../store.js";
import { h, typed } from "../view.js";

const PARTS = ["lat", "lon", "address", "postcode", "city"];

const finders = { depot: new Finder("depot"), start: new Finder("start") };
// The key of the place that the map shows, and the address that was last looked up for each.
let chosen = "depot";
const lookedUp = {};
// By key, the place that the last change has replaced.
const earlier = {};

const finderOf = (key) => (key === "depot" ? finders.depot : finders.start);
const isHub = (key) => key.startsWith("drop_points");
const placeOf = (key) => store.day.places?.find((place) => place.key === key);
const pointOf = (key) => (key === "depot" ? store.day.depot : null) ?? placeOf(key)?.point;

export function hasUnsavedPlace() {
  return Boolean(finders.depot.text || (location.hash === "#settings" && movedPin()));
}

function choose(key) {
  chosen = key;
  redraw();
}

/** The depot and a hub keep their other settings. */
export function movePlace(key, place) {
  const parts = PARTS.map((name) => [name, place[name] === "" ? null : (place[name] ?? null)]);
  return saveKeys(
    key,
    key === "depot" || isHub(key)
      ? Object.fromEntries(parts.map(([name, value]) => [`${key}.${name}`, value]))
      : { [key]: Object.fromEntries(parts) },
  );
}

/** A pin that is only confirmed keeps its address. */
async function save(key, [lat, lon], address = null) {
  const before = valueAt(key);
  if ((await movePlace(key, { lat, lon, address })).error) return;
  finderOf(key).clear();
  earlier[key] = before?.address || before?.lat ? before : null;
  redraw();
}

function wayBack(key) {
  const back = async () => {
    if (!(await movePlace(key, earlier[key])).error) earlier[key] = null;
    redraw();
  };
  return earlier[key] && button(`${key}-back`, "Undo the move", back);
}

/** The doubt about a place, its candidates, and the buttons that settle it. */
function review(key) {
  const { doubt, doubt_metres, address } = placeOf(key) ?? {};
  const [point, finder, moved] = [pointOf(key), finderOf(key), chosen === key && movedPin()];
  const accept = () => save(key, moved || point, moved ? null : address);
  return [
    point && doubt && h("p", { className: "doubt typed" }, doubt),
    moved && h("p", { className: "doubt" }, "The pin has moved, and is not saved yet."),
    (chosen === key || key === "depot") &&
      finder.choices(finder.options(point, doubt_metres), (option) =>
        save(key, option.point, option.name),
      ),
    h(
      "div",
      { className: "row" },
      chosen !== key && button(`${key}-show`, "Show it on the map", () => choose(key)),
      chosen === key &&
        point &&
        (doubt || moved) &&
        button(`${key}-accept`, "The pin is right", accept),
      wayBack(key),
    ),
  ];
}

function pinHint(key, where) {
  const middle = () => save(key, middleOfMap());
  if (pointOf(key)) return hint(`Or drag the pin to ${where}.`);
  const link = h("button", { className: "link", onclick: middle }, "put it in the map's middle");
  return hint("Or click the map, or ", link, ".");
}

/** For a hub, or a base or a home that is a place of its own. Its field stands among the others. */
export function placeReview(key) {
  return (
    /^[\w.[\]-]+$/.test(key) &&
    placeOf(key) &&
    h(
      "div",
      { key, className: "place" },
      review(key),
      chosen === key && pinHint(key, isHub(key) ? "its door" : "where it starts"),
    )
  );
}

export function depot(day) {
  const { file, place } = day.config.settings.roads ?? {};
  const { earlier_map: earlierMap } = day.config;
  const address = valueAt("depot.address") ?? "";
  const back = () => change("earlier-map", "map/restore");
  return panel(
    "Depot",
    day.needs.includes("depot") &&
      h(
        "p",
        { className: "doubt" },
        "Where do your vehicles load? Type the address, or click the map.",
      ),
    day.depot &&
      !address &&
      h("p", {}, typed(valueAt("depot.name") || "The depot"), " is at the pin on the map."),
    h(
      "div",
      { onkeydown: () => chosen === "depot" || choose("depot") },
      finders.depot.search(
        day.depot && !address ? "Move it to an address" : "Address",
        address,
        "depot",
      ),
    ),
    faultLines(faultsAt("depot")),
    review("depot"),
    refusal("streets"),
    chosen === "depot" && pinHint("depot", "the gate"),
    hint(
      "Map: ",
      typed(place ?? file?.split(/[/\\]/).pop() ?? "as in the config"),
      " · ",
      h("a", { href: "#town" }, "change"),
      earlierMap && [
        " · ",
        h("button", { className: "link", onclick: back }, "go back to ", typed(earlierMap)),
      ],
    ),
    refusal("earlier-map"),
  );
}

function labelOf(key) {
  if (key === "depot") return "Depot";
  if (isHub(key)) return valueAt(`${key}.name`) || "Hub";
  return `${valueAt(key.replace(/\w+$/, "name")) || "It"} starts here`;
}

export function showChosenPlace(day) {
  // A place that has just come into doubt takes the map, with its candidates.
  const doubtful = day.places?.find(
    ({ key, doubt, address }) => doubt && address && lookedUp[key] !== address,
  );
  if (doubtful) {
    const { key, address, point } = doubtful;
    lookedUp[key] = address;
    queueMicrotask(() => {
      chosen = key;
      finderOf(key).find({ address }, { isTyped: !point });
    });
  }
  if (chosen !== "depot" && !placeOf(chosen)) queueMicrotask(() => choose("depot"));
  const [key, point, radius] = [chosen, pointOf(chosen), placeOf(chosen)?.doubt_metres];
  showPlace(day, {
    subject: key,
    label: labelOf(key),
    point,
    radius,
    options: finderOf(key).options(point, radius),
    isAsked: true,
    others: (day.rows ?? []).map((row) => row.point).filter(Boolean),
    onPlace: (at) => save(key, at),
  });
}
