// Before the first morning: the map that the config names.

import { startRehearsal } from "../live/rehearsal.js";
import { button, dropZone, form, hint, labelled, panel, refusal } from "../parts.js";
import { change, store, upload } from "../store.js";
import { streetsOf } from "../streets.js";
import { h, typed } from "../view.js";

export const title = "Your town";

/** Only once the map has been read, so that a fault of it shows here. */
function goOn(step) {
  return async (day) => {
    if (!day.error && (await streetsOf(day, { isNew: true }))) location.hash = step;
  };
}

export function view({ config }) {
  const take = (file) => upload("map-file", "map", file).then(goOn("settings"));
  const download = ({ place }) =>
    store.pending.has("town") ||
    change("town", "map/download", { name: place }).then(goOn("settings"));
  const tryExample = () => change("example", "example").then(goOn("sheet"));
  const town = h("input", {
    id: "town-name",
    name: "place",
    required: true,
    placeholder: "Tampere, Finland",
  });
  const extracts = h(
    "a",
    { href: "https://download.geofabrik.de", target: "_blank" },
    "download.geofabrik.de",
  );
  return h(
    "div",
    { className: "column" },
    h("h1", {}, config.exists ? "Change the map" : "Welcome. Where do you deliver?"),
    hint(
      "Subtours plans on a map of your streets, which it needs only once. Your answers are kept in ",
      typed(`${config.folder}/${config.name}`),
      ".",
    ),
    refusal("streets"),
    panel(
      "Name your town",
      hint("Its map is downloaded from OpenStreetMap, so this step needs the internet."),
      h(
        "div",
        { className: "search" },
        form(
          "town-form",
          download,
          labelled("Town and country", town),
          h("button", { className: "button primary" }, "Download its map"),
        ),
      ),
      refusal("town"),
    ),
    panel(
      "Or use a map file",
      hint(
        "For a whole region, or without the internet. Files that end in .osm.pbf are free at ",
        extracts,
        ".",
      ),
      dropZone(
        "map-file",
        "Drop a map file here",
        "Choose a map file",
        ".pbf,.osm,.gz,.bz2,.graphml",
        take,
      ),
      refusal("map-file"),
    ),
    !config.exists &&
      panel(
        "Or look around first",
        hint("A morning of 200 deliveries in Helsinki, with vans and porters."),
        h(
          "div",
          { className: "row" },
          button("example", "Try the example", tryExample),
          button("rehearse", "Watch a rehearsal", startRehearsal),
        ),
        refusal("example", "rehearse"),
      ),
  );
}
