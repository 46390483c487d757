// The page's one map, with the report's streets behind it. The steps take turns to draw on it.

import { streetsOf } from "./streets.js";
import { h } from "./view.js";

const CREDIT =
  '&copy; <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors';

const container = Object.assign(document.createElement("div"), { id: "map" });
let user, background;

export function mapSlot() {
  return h("div", { id: "map-slot", className: "panel", isForeign: true });
}

/**
 * Puts the map into its slot, and returns whether the page has one. The `next` user gets its clicks
 * in `onClick`, says whether it `hasView`, and takes its marks away in `leave`.
 */
export function takeMap(day, next) {
  const slot = document.getElementById("map-slot");
  if (!slot) return false;
  if (container.parentNode !== slot) slot.append(container);
  if (!user) createMap();
  else if (user !== next) user.leave();
  user = next;
  map.invalidateSize({ animate: false });
  if (day) showStreets(day);
  return true;
}

function createMap() {
  // The report's layers draw on whatever map has this name.
  window.map = L.map(container, { zoomSnap: 0.1, maxZoom: 19, center: [0, 0], zoom: 2 });
  map.attributionControl.setPrefix(false).addAttribution(CREDIT);
  L.control.scale().addTo(map);
  container.ariaLabel = "Map. Arrow keys move it; plus and minus zoom.";
  map.on("click", (event) => user.onClick(event));
}

function showStreets(day) {
  const promise = streetsOf(day);
  if (background?.promise === promise) return;
  if (!background && day.config.tiles) L.tileLayer(day.config.tiles, { maxZoom: 19 }).addTo(map);
  const earlier = background;
  background = { promise };
  promise.then((loaded) => {
    earlier?.layer?.remove();
    if (!loaded) return;
    background.layer = addStreets(loaded.streets);
    if (!user.hasView() && loaded.bounds) map.fitBounds(loaded.bounds, { animate: false });
  });
}
