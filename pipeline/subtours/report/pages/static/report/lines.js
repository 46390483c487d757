// Lines on the map, as streets.py packs them.
"use strict";

const STEPS_PER_DEGREE = 100_000;

/** Calls `visit(lat, lon, index)` for each point of a line that is stored as steps. */
function forEachPoint(steps, visit) {
  for (let index = 0, lat = 0, lon = 0; 2 * index < steps.length; index++) {
    lat += steps[2 * index];
    lon += steps[2 * index + 1];
    visit(lat / STEPS_PER_DEGREE, lon / STEPS_PER_DEGREE, index);
  }
}
