// Moves the map so that what is chosen is in view, and not under the search or the details.
"use strict";

const CLOSE_ZOOM = 16;
const CLOSEST_FIT = 17;

// In pixels.
const MARGIN = 24;
const ZOOM_BUTTONS = 66;
const POPUP_ROOM = 110;

const mapElement = map.getContainer();

/** Leaflet's options for keeping to the part of the map that nothing covers. */
function clearArea(margin) {
  const frame = mapElement.getBoundingClientRect();
  const bar = searchForm.getBoundingClientRect();
  const card = details.getBoundingClientRect();
  const liesOnMap = bar.top > frame.top && !isPrinting();
  const left = liesOnMap && card.width ? card.right - frame.left : 0;
  const top = liesOnMap && !card.width ? bar.bottom - frame.top : 0;
  return {
    paddingTopLeft: [left + margin, top + margin],
    paddingBottomRight: [Math.max(margin, ZOOM_BUTTONS), MARGIN],
    animate: false,
  };
}

function centreOn(point) {
  const maxZoom = Math.max(map.getZoom(), CLOSE_ZOOM);
  map.fitBounds([point, point], { ...clearArea(MARGIN), maxZoom });
}

function makeRoomForPopup(point) {
  map.panInside(point, clearArea(POPUP_ROOM));
}

/** After a click on the map, it moves only as far as is needed to show the whole journey. */
function fitShipment(points, onMap) {
  const area = clearArea(2 * MARGIN);
  const corner = map.getSize().subtract(area.paddingBottomRight);
  const clear = L.bounds(area.paddingTopLeft, corner);
  if (onMap && points.every((point) => clear.contains(map.latLngToContainerPoint(point)))) return;
  map.fitBounds(points, { ...area, maxZoom: onMap ? map.getZoom() : CLOSEST_FIT });
}

/** Show these vehicles' routes and doors or, with none, the whole day. */
function fitVehicles(vehicles) {
  const pointsOf = ({ route, calls }) => [
    ...route.getLatLngs(),
    ...calls.map((call) => call.point),
  ];
  const points = vehicles.size ? [...vehicles].flatMap(pointsOf) : day.bounds;
  map.fitBounds(points, { ...clearArea(MARGIN), maxZoom: CLOSEST_FIT });
}
