// The day's progress on the map: the routes, each step as far as it is known, and the vehicles.

import { takeMap } from "../map.js";
import { choose, chosen, colourOf, feed, lookOf } from "./feed.js";

const CLICK_REACH = 12;
const CLOSE_ZOOM = 16;
// With more stops than this in view, their marks are smaller.
const CROWD = 500;
const LABEL_ROOM = 70;
const LARGE_FLEET = 30;

let layers, framed, lastFrame, painted;
let isOnMap = false;
let clickable = [];

const user = {
  hasView: () => Boolean(framed),
  onClick({ layerPoint }) {
    let [nearest, reach] = [{}, CLICK_REACH];
    for (const { target, at } of clickable) {
      if (at.distanceTo(layerPoint) < reach) [nearest, reach] = [target, at.distanceTo(layerPoint)];
    }
    choose({ ...nearest, isOnMap: true });
  },
  leave() {
    [isOnMap, framed, painted] = [false, null, null];
    redrawLayers();
  },
};

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redrawLayers);

function redrawLayers() {
  for (const layer of Object.values(layers ?? {})) layer.redraw();
}

/** The view moves only when the dispatcher chooses something, and never with a report. */
export function showProgress(day) {
  if (!feed.plan || !takeMap(day, user)) return;
  isOnMap = true;
  if ((framed !== feed.choice && !(framed && feed.choice.isOnMap)) || isOnlyResized()) frame();
  framed = feed.choice;
  layers ??= {
    routes: new CanvasLayer("routes", 440, paintRoutes).addTo(map),
    progress: new CanvasLayer("progress", 450, paint).addTo(map),
  };
  const { plan, choice, version } = feed;
  if (painted?.plan !== plan || painted.choice !== choice) redrawLayers();
  else if (painted.version !== version) layers.progress.redraw();
  painted = { plan, choice, version };
}

/** Whether the map has another size than when it was framed, and nobody has moved it since. */
function isOnlyResized() {
  const { size, zoom, centre } = lastFrame;
  const shift = map.project(map.getCenter()).distanceTo(map.project(centre));
  return !feed.choice.isOnMap && !size.equals(map.getSize()) && zoom === map.getZoom() && shift < 3;
}

/** The other door of a shipment, if the plan has it. */
function otherEnds(door) {
  const isOther = (step) => step !== door && step.shipment_end && step.rows[0].id === door.rows[0].id;
  return door?.shipment_end ? [...feed.plan.steps.values()].filter(isOther) : [];
}

function frame() {
  const { step, vehicle } = chosen();
  const all = step ? [step, ...otherEnds(step)] : (vehicle?.steps ?? [...feed.plan.steps.values()]);
  // A depot far from town would leave little room for the stops.
  const steps = all.some(({ is_door }) => is_door) ? all.filter(({ is_door }) => is_door) : all;
  const [own, card] = ["map", "live-card"].map((id) =>
    document.getElementById(id)?.getBoundingClientRect(),
  );
  const covered = card?.width < own.width ? card.width : 0;
  if (steps.length)
    map.fitBounds(
      steps.map(({ point }) => point),
      {
        paddingTopLeft: [24, 24],
        paddingBottomRight: [covered + 24, 24],
        maxZoom: step ? Math.max(map.getZoom(), CLOSE_ZOOM) : CLOSE_ZOOM,
        animate: false,
      },
    );
  lastFrame = { size: map.getSize(), zoom: map.getZoom(), centre: map.getCenter() };
}

function paint(pen, view) {
  clickable = [];
  if (!isOnMap || !feed.plan) return;
  const style = getComputedStyle(document.body);
  const [paper, ink, bad] = ["paper", "ink", "bad"].map((own) =>
    style.getPropertyValue(`--${own}`),
  );
  const { step: chosenStep, vehicle: chosenVehicle } = chosen();
  const isChosen = (vehicle) => vehicle === chosenVehicle;
  const vehicles = [...feed.plan.vehicles.values()].sort((a, b) => isChosen(a) - isChosen(b));
  const at = (step) => view.at((step.place ??= projected(step.point)));
  const target = (own, { x, y }) => clickable.push({ target: own, at: view.corner.add([x, y]) });
  const isCrowded =
    [...feed.plan.steps.values()].filter((own) => view.holds(at(own))).length > CROWD;
  const opacity = (vehicle) => (chosenVehicle && !isChosen(vehicle) ? 0.2 : 1);

  for (const vehicle of vehicles) {
    pen.globalAlpha = opacity(vehicle);
    const [colour, size] = [colourOf(vehicle), isCrowded && !isChosen(vehicle) ? 6 : 10];
    for (const step of vehicle.steps) {
      if (!step.rows.length || step.progress.is_dropped || !view.holds(at(step))) continue;
      paintStep(pen, step, at(step), size, { colour, paper, bad });
      target({ step: step.id }, at(step));
    }
  }
  // Among many stops, a vehicle gets its label only where that has room.
  const space = new Space();
  for (const vehicle of isCrowded ? vehicles.toReversed() : vehicles) {
    const { position, at_step: id } = vehicle.progress;
    const last = feed.plan.steps.get(id);
    if (!position && !last) continue;
    const point = position ? view.at(projected(position.point)) : at(last);
    if (!view.holds(point) || (isCrowded && !space.claim(point, LABEL_ROOM, LABEL_ROOM))) continue;
    pen.globalAlpha = opacity(vehicle);
    const look = { colour: colourOf(vehicle), paper, ink };
    target({ vehicle: vehicle.number }, paintVehicle(pen, vehicle, point, look));
  }
  pen.globalAlpha = 1;
  for (const other of otherEnds(chosenStep)) {
    paintLink(pen, at(chosenStep), at(other), ink, [6, 4]);
    paintStep(pen, other, at(other), 10, { colour: colourOf(other.vehicle), paper, bad });
  }
  if (chosenStep)
    paintShape(pen, { shape: "round", fill: "#0000", edge: ink }, at(chosenStep), 22, 22);
}

function paintRoutes(pen, view) {
  if (!isOnMap || !feed.plan) return;
  const { vehicle } = chosen();
  pen.globalAlpha = vehicle ? 0.08 : 0.35;
  const width = feed.plan.vehicles.size > LARGE_FLEET ? 1 : 2;
  for (const each of feed.plan.vehicles.values()) paintRoute(pen, view, each, width);
  pen.globalAlpha = 0.8;
  if (vehicle) paintRoute(pen, view, vehicle, 3);
}

function paintRoute(pen, view, vehicle, width) {
  if (!vehicle.path) {
    vehicle.path = [];
    forEachPoint(vehicle.line, (lat, lon) => vehicle.path.push(projected([lat, lon])));
  }
  Object.assign(pen, { strokeStyle: colourOf(vehicle), lineWidth: width });
  pen.beginPath();
  let last;
  for (const point of vehicle.path) {
    const { x, y } = view.at(point);
    if (last && Math.abs(x - last.x) + Math.abs(y - last.y) < 3) continue;
    pen.lineTo(x, y);
    last = { x, y };
  }
  pen.stroke();
}

/** Full if it is reported, half full if it is assumed, and empty if it is still to come. */
function paintStep(pen, step, point, size, { colour, paper, bad }) {
  const look = lookOf(step.progress);
  if (look === "failed")
    return paintShape(pen, { shape: "down", fill: bad, edge: paper }, point, 16, 16);
  const door = step.shipment_end === "pickup" ? "square" : "round";
  const shape = step.is_door ? door : "pointed";
  const fill = look === "reported" ? colour : paper;
  paintShape(pen, { shape, fill, edge: colour }, point, size, size);
  if (look !== "assumed") return;
  pen.save();
  pen.clip();
  pen.fillStyle = colour;
  pen.fillRect(point.x - size, point.y - size, size, 2 * size);
  pen.restore();
}

/** A position from the phone is a round label. Otherwise a square one points at the last report. */
function paintVehicle(pen, { number, progress }, point, { colour, paper, ink }) {
  const label = progress.position ? point : { x: point.x, y: point.y - 19 };
  const [shape, size] = progress.position ? ["round", 23] : ["square", 18];
  const width = size + 5 * (`${number}`.length - 1);
  paintLink(pen, point, label, ink);
  paintShape(pen, { shape, fill: colour, edge: paper }, label, width + 5, size + 5);
  paintShape(pen, { shape, fill: paper, edge: colour }, label, width - 2, size - 2);
  Object.assign(pen, { font: `700 11px ${MAP_FONT}`, fillStyle: ink });
  pen.fillText(number, label.x, label.y + 0.5);
  return label;
}
