// The part of the settings about hubs, which the config calls drop points.

import { KINDS, choice, faultsAt, field, saveKeys, valueAt } from "../fields.js";
import { faultLines, form, hint, labelled, panel, refusal } from "../parts.js";
import { h, revert, typed } from "../view.js";
import { bareUnit } from "./fleet.js";
import { movePlace, placeReview } from "./places.js";

const RETURNS = [
  [false, "Go back to a depot"],
  [true, "May stay here"],
];

function typedPlace(text) {
  const place = KINDS.place.stored(text.trim());
  return typeof place === "string" ? { address: place } : place;
}

function hub(day, own, at) {
  const key = `drop_points[${at + 1}]`;
  const remove = () =>
    confirm(`Remove ${own.name || "this hub"} permanently?`) && saveKeys(key, { [key]: null });
  // Coordinates would win over a new address, so all of the place is replaced.
  const move = async ({ target }) => {
    if (!(await movePlace(key, typedPlace(target.value))).error) revert(target);
  };
  const fields = [
    field(`${key}.name`, "Name", "text"),
    field(`${key}.address`, "Address", "text", { value: KINDS.place.shown(own), onchange: move }),
    field(`${key}.hours`, "Opening hours", "hours", { placeholder: "Always, or 08:00-18:00" }),
    field(`${key}.capacity`, "Capacity", "capacity", {
      bareUnit: bareUnit(day, own.capacity),
      placeholder: "Any amount",
    }),
    field(`${key}.per_day`, "Price for the day", "number", { unit: "(if used)" }),
    choice(`${key}.keeps_returns`, "Returns and failed parcels", RETURNS, own.keeps_returns ?? false),
  ];
  return h(
    "fieldset",
    { key },
    h("legend", {}, typed(own.name || "Hub")),
    h("div", { className: "fields" }, fields),
    placeReview(key),
    faultLines(faultsAt(key)),
    h("button", { className: "link", onclick: remove }, "Remove"),
  );
}

export function hubs(day) {
  const given = valueAt("drop_points");
  const all = Array.isArray(given) ? given : [];
  const add = async ({ name, address }, element) => {
    const keys = { [`drop_points[${all.length + 1}]`]: { name, ...typedPlace(address) } };
    if (!(await saveKeys("new-hub", keys)).error) element.reset();
  };
  const input = (name, label, placeholder) =>
    labelled(label, h("input", { id: `hub-${name}`, name, placeholder, required: true }));
  return panel(
    "Hubs",
    hint("A vehicle can leave parcels at a hub for another vehicle. The plan uses a hub only if that saves money."),
    all.map((own, at) => hub(day, own, at)),
    all.length > 0 &&
      hint(
        "To see what each hub is worth on this day, run ",
        h("code", {}, "subtours compare ", typed(day.config.name), ` --date ${day.date ?? "today"}`),
        ".",
      ),
    h(
      "details",
      { key: "new" },
      h("summary", {}, "Add a hub"),
      form(
        "new-hub",
        add,
        h(
          "div",
          { className: "fields" },
          input("name", "Name"),
          input("address", "Address", "Or coordinates"),
        ),
        h("button", { className: "button" }, "Add the hub"),
      ),
      refusal("new-hub"),
    ),
  );
}
