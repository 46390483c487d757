// Puts the day on folium's map, and keeps the map in step with the choice.
"use strict";

const CLICK_REACH = 11;
const CHOSEN_WEIGHT = 4;
const CASING = 2.5;

const routeWeight = day.vehicles.length > 40 ? 1.6 : day.vehicles.length > 12 ? 2.2 : 3;
let shownChoice = { handovers: [], forward: new Set() };
let clickable = [];

function pointsOn(line) {
  const points = [];
  forEachPoint(line, (lat, lon) => points.push(L.latLng(lat, lon)));
  return points;
}

/** The drive is a solid line, and all loops on foot are one dotted line. */
function drawRoute(vehicle) {
  const [points, color] = [pointsOn(vehicle.line), vehicle.colour];
  const loops = vehicle.loops.map(({ line }) => pointsOn(line));
  vehicle.path = points.map(projected);
  vehicle.casing = L.polyline(points, { className: "casing", color: "#fff", opacity: 0.8 });
  vehicle.route = L.polyline(points, { className: "route", color });
  vehicle.walks = loops.length
    ? [L.polyline(loops, { className: "route walks", color, dashArray: "0.1 5.5" })]
    : [];
  for (const line of linesOf(vehicle)) {
    // The click goes on to the map, where a mark near it comes first.
    line.addTo(map).on("click", (event) => (event.originalEvent.vehicle = vehicle));
    line.getElement().style.setProperty("--colour", color);
  }
}

function linesOf({ walks, casing, route }) {
  return [...walks, casing, route];
}

function drawZone({ name, outlines }) {
  for (const outline of outlines) {
    const points = pointsOn(outline);
    const look = { className: "zone", color: "#7a3e9d", weight: 2, dashArray: "7 5", fill: false };
    L.polygon(points, look).bindTooltip(typed("span", name), { sticky: true }).addTo(map);
  }
}

/** On a shared road the chosen vehicles lie on top, and then those that supply the others. */
function styleRoutes() {
  const isChosen = (vehicle) => shownChoice.forward.has(vehicle);
  for (const vehicle of [...day.vehicles]
    .reverse()
    .sort((one, other) => isChosen(one) - isChosen(other))) {
    const weight = isChosen(vehicle) ? CHOSEN_WEIGHT : routeWeight;
    vehicle.casing.setStyle({ weight: weight + CASING });
    vehicle.route.setStyle({ weight });
    for (const line of vehicle.walks) line.setStyle({ weight: Math.min(weight, 3) + 0.4 });
    for (const line of linesOf(vehicle)) {
      line.bringToFront().getElement().classList.toggle("faded", standsBack(shownChoice, vehicle));
    }
  }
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

function popupLines({ call, row, handovers }) {
  if (handovers.length) {
    const line = (each) => `${each.name} · ${each.given.start} · ${handoverWords(each)}`;
    return [handovers[0].given.where, ...handovers.map(line)];
  }
  if (!call) return [fateOf(row), row.label, row.address];
  const title = `${call.start} · ${call.vehicle.name}`;
  if (!call.stop) return [title, call.where, call.headline];
  const how = call.loop ? `, on foot in loop ${call.loop}` : "";
  return [`${title}, stop ${call.stop}${how}`, call.where, ...labelsOf(call)];
}

function openPopup(point, [title, ...lines]) {
  const rest = lines.map((line) => typed("p", line));
  const content = element("div", {}, typed("b", title), rest);
  L.popup({ maxHeight: 160, autoPan: false }).setLatLng(point).setContent(content).openOn(map);
}

function showChoice(choice) {
  shownChoice = choice;
  styleRoutes();
  map.closePopup();
  const point = (choice.call ?? choice.handovers[0]?.given ?? choice.row)?.point;
  const shipment = shipmentPoints(choice);
  if (choice.hub) {
    if (!choice.onMap) centreOn(choice.hub.point);
  } else if (shipment.length) {
    // A popup would cover a part of the journey, and the card says all that it would.
    fitShipment(shipment, choice.onMap);
  } else if (point) {
    if (!choice.onMap) centreOn(point);
    makeRoomForPopup(point);
    openPopup(point, popupLines(choice));
  } else if (!choice.onMap && !choice.row) {
    fitVehicles(choice.forward);
  }
  markLayer.redraw();
}

function resizeForPaper(isForPaper) {
  document.body.classList.toggle("printing", isForPaper);
  map.invalidateSize({ animate: false });
  fitVehicles(shownChoice.forward);
}

// Leaflet takes a credit as markup, so the user's own goes through an element first.
map.attributionControl.setPrefix(false).addAttribution(day.credit);
map.attributionControl.addAttribution(element("span", {}, day.tilesCredit).innerHTML);
map.zoomControl.setPosition("topright");
fitVehicles(shownChoice.forward);
day.zones.forEach(drawZone);
day.vehicles.forEach(drawRoute);
styleRoutes();
if (day.streets) addStreets(unpackStreets(day.streets));
const marks = listMarks();
const markLayer = new CanvasLayer("marks", 450, (pen, view) => {
  clickable = paintMarks(pen, view, marks, shownChoice);
}).addTo(map);

mapElement.ariaLabel = "Map of the routes. Arrow keys move it; plus and minus zoom.";
map.on("mousemove", (event) => mapElement.classList.toggle("pointing", Boolean(targetAt(event))));
map.on("click", (event) =>
  choose({ ...(targetAt(event) ?? { vehicle: event.originalEvent.vehicle }), onMap: true }),
);
document
  .getElementById("whole-day")
  ?.addEventListener("click", () => map.fitBounds(day.wholeBounds, clearArea(MARGIN)));
onChoice(showChoice);
addEventListener("beforeprint", () => resizeForPaper(true));
addEventListener("afterprint", () => resizeForPaper(false));
