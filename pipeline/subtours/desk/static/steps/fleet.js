// The part of the settings about vehicles and drivers.

import { choice, faultsAt, field, saveKeys, valueAt } from "../fields.js";
import { button, faultLines, focus, form, hint, labelled, panel, refusal } from "../parts.js";
import { change } from "../store.js";
import { h, revert, typed } from "../view.js";

const PROFILES = { van: "A van", truck: "A truck", cargo_bike: "A cargo bike", porter: "On foot" };

// What a new kind of vehicle starts with. The prices are assumptions, as in the manual.
const NEW_TYPES = [
  { name: "Van", count: 1, capacity: 120 },
  {
    name: "Cargo bike",
    profile: "cargo_bike",
    count: 1,
    capacity: 25,
    per_hour: 1,
    per_vehicle: 12,
  },
  { name: "Porter", profile: "porter", count: 1, capacity: 20, per_hour: 0, per_vehicle: 3 },
];

function typesOf({ config }) {
  const types = config.settings.vehicle_types;
  return Array.isArray(types) && types.length ? types : [{}];
}

function tick({ name, vehicle, shift, available, where }, at) {
  const remove = () =>
    confirm(`Remove ${name} for good?`) && saveKeys(`driver-${at}`, { [where]: null });
  const isInConfig = /^drivers\[\d+\]$/.test(where);
  const onchange = async ({ target }) => {
    await change(`driver-${at}`, "edits", {
      action: target.checked ? "driver_on" : "driver_off",
      vehicle: name,
    });
    revert(target);
  };
  const box = h("input", { id: `driver-${at}`, type: "checkbox", checked: available, onchange });
  const about = h(
    "small",
    { className: "quiet typed" },
    [vehicle, shift].filter(Boolean).join(", "),
  );
  return h(
    "li",
    { key: name },
    h("label", {}, box, typed(name, "b"), about),
    isInConfig &&
      h("button", { className: "link", onclick: remove, "aria-label": `Remove ${name}` }, "Remove"),
    refusal(`driver-${at}`),
  );
}

function newDriver(day) {
  const add = async (driver, element) => {
    const number = (valueAt("drivers")?.length ?? 0) + 1;
    const given = Object.fromEntries(Object.entries(driver).filter(([, text]) => text.trim()));
    const answer = await saveKeys("new-driver", { [`drivers[${number}]`]: given });
    if (!answer.error) element.reset();
  };
  const types = typesOf(day).map(({ name = "" }) =>
    h("option", { value: name }, name || "Vehicle"),
  );
  return h(
    "details",
    {},
    h("summary", {}, "Add a driver"),
    hint("Once a kind of vehicle has a named driver, only its named drivers are planned."),
    form(
      "new-driver",
      add,
      h(
        "div",
        { className: "fields" },
        labelled("Name", h("input", { id: "driver-name", name: "name", required: true })),
        labelled("Vehicle", h("select", { id: "driver-vehicle", name: "vehicle" }, types)),
        labelled(
          "Working hours",
          h("input", { id: "driver-shift", name: "shift", placeholder: "08:00-16:00" }),
        ),
      ),
      h("button", { className: "button" }, "Add"),
    ),
    refusal("new-driver"),
  );
}

export function drivers(day) {
  return panel(
    "Who drives today",
    day.drivers.length
      ? [
          hint("These ticks are for today only."),
          h("ul", { className: "ticks" }, day.drivers.map(tick)),
        ]
      : hint("No driver has a name yet, so the number of each kind of vehicle, below, decides."),
    newDriver(day),
  );
}

function vehicleType(day, type, at) {
  const key = `vehicle_types[${at + 1}]`;
  const price = (name, label) =>
    field(`${key}.${name}`, label, "number", { placeholder: `${valueAt(`costs.${name}`) ?? ""}` });
  const profiles = day.config.profiles.map((each) => [each, PROFILES[each] ?? each]);
  const units = Object.keys(typeof type.capacity === "object" ? (type.capacity ?? {}) : {});
  const unit = day.sheet?.load_units.length ? "(as in the sheet)" : "(parcels)";
  const remove = () =>
    confirm(`Remove ${type.name || "this kind of vehicle"} for good?`) &&
    saveKeys(key, { [key]: null });
  const fields = [
    field(`${key}.name`, "Name", "text"),
    field(`${key}.count`, "How many", "number", { placeholder: "As needed" }),
    units.length
      ? units.map((each) =>
          field(`${key}.capacity.${each}`, "Holds", "number", { unit: `(${each})` }),
        )
      : field(`${key}.capacity`, "Holds", "number", { unit, placeholder: "No limit" }),
    choice(`${key}.profile`, "Moves like", profiles, type.profile ?? valueAt("roads.profile")),
    field(`${key}.shift`, "Working hours", "hours", { placeholder: "Any" }),
    field(`${key}.base`, "Starts from", "place", { placeholder: "depot" }),
    price("wage", "Wage for an hour"),
    price("per_hour", "Fuel and wear for an hour"),
    price("per_vehicle", "For the day"),
  ];
  return h(
    "fieldset",
    { key },
    h("legend", {}, typed(type.name || "Vehicle")),
    h("div", { className: "fields" }, fields),
    faultLines(faultsAt(key)),
    typesOf(day).length > 1 && h("button", { className: "link", onclick: remove }, "Remove"),
  );
}

export function vehicles(day) {
  const types = typesOf(day);
  const add = async (type) => {
    const [names, number] = [types.map(({ name }) => name), types.length + 1];
    const name = names.includes(type.name) ? `${type.name} type ${number}` : type.name;
    // The one type of a config that lists none has to be written down first.
    const first =
      types.length === 1 && !types[0].name ? { "vehicle_types[1].name": "Vehicle" } : {};
    await saveKeys("new-type", { ...first, [`vehicle_types[${number}]`]: { ...type, name } });
    focus(`vehicle_types[${number}].name`);
  };
  return panel(
    "Vehicles",
    types.map((type, at) => vehicleType(day, type, at)),
    h(
      "div",
      { className: "row" },
      NEW_TYPES.map((type, at) =>
        button(`new-type-${at}`, `Add a ${type.name.toLowerCase()}`, () => add(type)),
      ),
    ),
    refusal("new-type"),
    faultLines(faultsAt("vehicle_types")),
  );
}
