// Puts the day on folium's map, and keeps the map in step with the choice.
"use strict";

const CLICK_REACH = 11;
const CLOSE_ZOOM = 16;
const MARGIN = 24;
const POPUP_ROOM = 110;

const routeWeight = day.vehicles.length > 40 ? 1.6 : day.vehicles.length > 12 ? 2.2 : 3;
let shownChoice = { forward: new Set() };
let clickable = [];

function drawRoute(vehicle) {
  const points = [];
  forEachPoint(vehicle.line, (lat, lon) => points.push(L.latLng(lat, lon)));
  vehicle.path = points.map(projected);
  vehicle.casing = L.polyline(points, {
    className: "casing",
    color: "#fff",
    weight: routeWeight + 2.5,
    opacity: 0.8,
  });
  vehicle.route = L.polyline(points, {
    className: "route",
    color: vehicle.colour,
    weight: routeWeight,
  });
  for (const line of [vehicle.casing, vehicle.route]) {
    line.addTo(map).on("click", (event) => (event.originalEvent.vehicle = vehicle));
  }
  vehicle.route.getElement().style.setProperty("--colour", vehicle.colour);
}

/** The target of the nearest mark within reach of the pointer. */
function targetAt({ layerPoint }) {
  let [nearest, reach] = [undefined, CLICK_REACH];
  for (const { target, at } of clickable) {
    const distance = at.distanceTo(layerPoint);
    if (distance < reach) [nearest, reach] = [target, distance];
  }
  return nearest;
}

function popupContent({ call, row }) {
  if (!call) {
    return element(
      "div",
      {},
      element("p", { className: "bad" }, "Left out"),
      typed("p", row.label),
      typed("p", row.address),
    );
  }
  const title = `${call.start} · ${call.vehicle.name}${call.stop ? `, stop ${call.stop}` : ""}`;
  const lines = call.stop ? rowsOf(call).map((own) => own.label) : [call.headline];
  return element(
    "div",
    {},
    typed("b", title),
    typed("p", call.where),
    lines.map((line) => typed("p", line)),
  );
}

function showChoice(choice) {
  shownChoice = choice;
  for (const vehicle of day.vehicles) {
    const weight = choice.forward.has(vehicle) ? 4 : routeWeight;
    vehicle.casing.setStyle({ weight: weight + 2.5 });
    vehicle.route.setStyle({ weight });
    for (const line of [vehicle.casing, vehicle.route]) {
      line.getElement().classList.toggle("faded", isFaded(choice, vehicle));
      if (choice.forward.has(vehicle)) line.bringToFront();
    }
  }
  map.closePopup();
  const point = choice.call?.point ?? choice.row?.point;
  if (point) {
    if (!choice.onMap) centreOn(point);
    map.panInside(point, clearArea(POPUP_ROOM));
  } else if (!choice.onMap && !choice.row) {
    fitChoice();
  }
  if (point)
    L.popup({ maxHeight: 160, autoPan: false })
      .setLatLng(point)
      .setContent(popupContent(choice))
      .openOn(map);
  markLayer.redraw();
}

/** Leaflet's options for keeping to the part of the map that the search and the details leave clear. */
function clearArea(margin) {
  const [bar, card, frame] = [searchForm, details, map.getContainer()].map((part) =>
    part.getBoundingClientRect(),
  );
  const liesOnMap = bar.width > 0 && bar.top > frame.top && !isPrinting();
  const left = liesOnMap && card.width ? card.right - frame.left : 0;
  const top = liesOnMap && !card.width ? bar.bottom - frame.top : 0;
  return {
    paddingTopLeft: [left + margin, Math.max(margin, top + 8)],
    paddingBottomRight: [margin, MARGIN],
    animate: false,
  };
}

function centreOn(point) {
  map.fitBounds([point, point], {
    ...clearArea(MARGIN),
    maxZoom: Math.max(map.getZoom(), CLOSE_ZOOM),
  });
}

function fitChoice() {
  const chosen = [...shownChoice.forward];
  const bounds = L.latLngBounds(
    chosen.flatMap((own) => [...own.route.getLatLngs(), ...own.calls.map((call) => call.point)]),
  );
  map.fitBounds(chosen.length ? bounds : day.bounds, { ...clearArea(MARGIN), maxZoom: 17 });
}

function resizeForPaper(isForPaper) {
  document.body.classList.toggle("printing", isForPaper);
  map.invalidateSize({ animate: false });
  fitChoice();
}

// Leaflet takes a credit as markup, so the user's own goes through an element first.
map.attributionControl.setPrefix(false).addAttribution(day.credit);
map.attributionControl.addAttribution(element("span", {}, day.tilesCredit).innerHTML);
map.zoomControl.setPosition("topright");
fitChoice();
day.vehicles.forEach(drawRoute);
new CanvasLayer("streets", 150, paintStreets).addTo(map);
const marks = listMarks();
const markLayer = new CanvasLayer("marks", 450, (pen, view) => {
  clickable = paintMarks(pen, view, marks, shownChoice);
}).addTo(map);

map
  .getContainer()
  .setAttribute("aria-label", "Map of the routes. Arrow keys move it; plus and minus zoom.");
map.on("mousemove", (event) =>
  map.getContainer().classList.toggle("pointing", Boolean(targetAt(event))),
);
map.on("click", (event) =>
  choose({ ...(targetAt(event) ?? { vehicle: event.originalEvent.vehicle }), onMap: true }),
);
onChoice(showChoice);
addEventListener("beforeprint", () => resizeForPaper(true));
addEventListener("afterprint", () => resizeForPaper(false));
