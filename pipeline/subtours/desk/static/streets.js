// The map's streets, fetched once for all maps of the page.

import { ask } from "./store.js";

let loaded = { key: "" };

/** Resolves to `{ streets, bounds }`, or to nothing. The same map gives the same promise, unless it
 * `isNew` under its old name. */
export function streetsOf(day, { isNew = false } = {}) {
  const key = JSON.stringify(day.config.settings.roads);
  if ((isNew || loaded.key !== key) && !day.needs.includes("map")) {
    loaded = { key };
    loaded.promise = ask("streets", "streets").then(
      ({ streets, bounds }) => streets && { streets: unpackStreets(streets), bounds },
    );
  }
  return loaded.promise ?? Promise.resolve();
}
