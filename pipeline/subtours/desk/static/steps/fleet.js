// The part of the settings about vehicles and drivers.

import { dayName } from "../clock.js";
import { choice, faultsAt, field, saveKeys, valueAt } from "../fields.js";
import { button, faultLines, focus, form, hint, labelled, panel, refusal } from "../parts.js";
import { change } from "../store.js";
import { h, revert, typed } from "../view.js";
import { placeReview } from "./places.js";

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

function onDay({ date, today }) {
  return date === today ? "today" : "on this day";
}

function typeOptions(day) {
  return typesOf(day).map(({ name = "" }) => [name, name || "Vehicle"]);
}

/** Those of the config can be edited here. The roster is the user's own file. */
function driverFields(day, { name, where }) {
  const remove = () => confirm(`Remove ${name} permanently?`) && saveKeys(where, { [where]: null });
  return h(
    "details",
    {},
    h("summary", { "aria-label": `Edit ${name}` }, "Edit"),
    h(
      "div",
      { className: "fields" },
      field(`${where}.name`, "Name", "text"),
      choice(`${where}.vehicle`, "Vehicle", typeOptions(day)),
      field(`${where}.shift`, "Working hours", "hours", { placeholder: "As the vehicle" }),
      field(`${where}.home`, "Starts from", "place", { placeholder: "As the vehicle" }),
    ),
    placeReview(`${where}.home`),
    h("button", { className: "link", onclick: remove, "aria-label": `Remove ${name}` }, "Remove"),
    refusal(where),
  );
}

function tick(day, driver, at) {
  const { name, vehicle, shift, available, where } = driver;
  const onchange = async ({ target }) => {
    await change(`driver-${at}`, "edits", {
      action: target.checked ? "driver_on" : "driver_off",
      vehicle: name,
    });
    revert(target);
  };
  const box = h("input", { id: `driver-${at}`, type: "checkbox", checked: available, onchange });
  const only = where.startsWith("amendments.") && `only ${dayName(day)}`;
  const about = [vehicle, shift, only].filter(Boolean).join(", ");
  return h(
    "li",
    { key: where },
    h("label", {}, box, typed(name, "b"), h("small", { className: "quiet typed" }, about)),
    /^(amendments\.[\d-]+\.)?drivers\[\d+\]$/.test(where) && driverFields(day, driver),
    refusal(`driver-${at}`),
  );
}

function newDriver(day) {
  const add = async ({ days, ...typedIn }, element) => {
    const driver = Object.fromEntries(Object.entries(typedIn).filter(([, text]) => text.trim()));
    if (days === "off") driver.available = false;
    const number = (valueAt("drivers")?.length ?? 0) + 1;
    const answer = await (days === "all"
      ? saveKeys("new-driver", { [`drivers[${number}]`]: driver })
      : change("new-driver", "edits", { action: "driver_add", driver }));
    if (!answer.error) element.reset();
  };
  const select = (name, options) =>
    h(
      "select",
      { id: `driver-${name}`, name },
      options.map(([value, words]) => h("option", { value }, words)),
    );
  const days = [
    ["all", "Every day"],
    ["one", `Only ${dayName(day)}`],
  ];
  // Whoever is added while somebody is off is most likely a stand-in.
  if (day.drivers.some(({ available }) => !available)) days.reverse();
  days.push(["off", `Is off ${onDay(day)}`]);
  return h(
    "details",
    {},
    h("summary", {}, "Add a driver"),
    hint(
      "Once a vehicle type has a driver for every day, only its named drivers can drive it. ",
      "If you do not name your drivers, add only the one who is off. The plan then has one vehicle less.",
    ),
    form(
      "new-driver",
      add,
      h(
        "div",
        { className: "fields" },
        labelled("Name", h("input", { id: "driver-name", name: "name", required: true })),
        labelled("Vehicle", select("vehicle", typeOptions(day))),
        labelled(
          "Working hours",
          h("input", { id: "driver-shift", name: "shift", placeholder: "08:00-16:00" }),
        ),
        labelled("Drives", select("days", days)),
      ),
      h("button", { className: "button" }, "Add"),
    ),
    refusal("new-driver"),
  );
}

export function drivers(day) {
  return panel(
    `Who drives ${onDay(day)}`,
    day.drivers.length
      ? [
          hint(`The ticks apply to ${dayName(day)} only.`),
          h(
            "ul",
            { className: "ticks" },
            day.drivers.map((driver, at) => tick(day, driver, at)),
          ),
        ]
      : hint("No driver has a name yet, so “How many” below limits each vehicle type."),
    newDriver(day),
  );
}

/** The unit of a figure that is typed alone: the field's present one, or else the sheet's. */
export function bareUnit({ sheet, config }, capacity) {
  if (capacity && typeof capacity === "object") {
    const [[unit, amount], ...others] = Object.entries(capacity);
    return others.length ? "" : (`${amount}`.split(" ")[1] ?? unit);
  }
  // Only a working day can have a capacity by unit.
  return config.is_working_day && !sheet?.load_units.length ? "parcels" : "";
}

/** Where the vehicles of this type will not be planned as its fields suggest. */
function warnings({ fleet = [], sheet }, key, { count, capacity, walks, parking }) {
  const own = fleet.filter((each) => each.key === key);
  const usable = own.reduce((sum, each) => sum + (each.count ?? Infinity), 0);
  const offHours = own.filter(({ is_off_hours }) => is_off_hours);
  const whose = offHours.map(({ driver, name }) => driver || name || "this vehicle").join(", ");
  const isByLoad = capacity && typeof capacity === "object" && !("parcels" in capacity);
  const texts = [
    isByLoad &&
      sheet?.rows > 0 &&
      !sheet.load_units.length &&
      "The spreadsheet gives no loads, so nothing limits this vehicle. Add how many parcels it holds.",
    fleet.length > 0 &&
      usable < count &&
      `Only ${usable} of the ${count} can go out on this day. Check the drivers above.`,
    walks && !parking && "Walking mainly saves the time to park. Give that time, such as 1.5 min.",
    whose && `The working hours of ${whose} lie outside those of the day.`,
  ].filter(Boolean);
  const lines = texts.map((text) => h("p", { className: "doubt typed" }, text));
  return lines.length > 0 && h("div", { className: "place" }, lines);
}

const WALKS = [
  [false, "Parks at every stop"],
  [true, "May park and walk"],
];

function parkingFields(day, key, { walks, profile }) {
  if (profile === "porter" && !walks) return [];
  const limits = [
    field(`${key}.walks.capacity`, "Carries on foot", "capacity", {
      bareUnit: bareUnit(day, walks?.capacity),
      placeholder: "10 parcels",
    }),
    field(`${key}.walks.max_loop`, "Longest walk in a loop", "minutes", { unit: "(min)" }),
  ];
  return [
    field(`${key}.parking`, "Time to park", "minutes", { unit: "(min)" }),
    choice(`${key}.walks`, "The driver", WALKS, Boolean(walks)),
    ...(walks ? limits : []),
  ];
}

function vehicleType(day, type, at) {
  const key = `vehicle_types[${at + 1}]`;
  const price = (name, label) =>
    field(`${key}.${name}`, label, "number", { placeholder: `${valueAt(`costs.${name}`) ?? ""}` });
  const profiles = day.config.profiles.map((each) => [each, PROFILES[each] ?? each]);
  const unit = day.sheet?.load_units.length ? "(in the spreadsheet's unit)" : "(parcels)";
  const remove = () =>
    confirm(`Remove ${type.name || "this vehicle type"} permanently?`) &&
    saveKeys(key, { [key]: null });
  const fields = [
    field(`${key}.name`, "Name", "text"),
    field(`${key}.count`, "How many", "number", { placeholder: "As needed" }),
    field(`${key}.capacity`, "Capacity", "capacity", {
      unit: typeof type.capacity === "number" && unit,
      bareUnit: bareUnit(day, type.capacity),
      placeholder: "Such as 120 parcels, 800 kg",
    }),
    choice(`${key}.profile`, "Travels as", profiles, type.profile ?? valueAt("roads.profile")),
    field(`${key}.shift`, "Working hours", "hours", { placeholder: "Any" }),
    field(`${key}.base`, "Starts from", "place", { placeholder: "depot" }),
    price("wage", "Wage for an hour"),
    price("per_hour", "Fuel and wear for an hour"),
    price("per_vehicle", "Cost for the day"),
    field(`${key}.min_paid`, "Paid for at least", "duration", { placeholder: "Such as 3 h" }),
    ...parkingFields(day, key, type),
  ];
  return h(
    "fieldset",
    { key },
    h("legend", {}, typed(type.name || "Vehicle")),
    h("div", { className: "fields" }, fields),
    warnings(day, key, type),
    placeReview(`${key}.base`),
    faultLines(faultsAt(key)),
    typesOf(day).length > 1 && h("button", { className: "link", onclick: remove }, "Remove"),
  );
}

export function vehicles(day) {
  const types = typesOf(day);
  const add = async (type) => {
    const [names, number] = [types.map(({ name }) => name), types.length + 1];
    const name = names.includes(type.name) ? `${type.name} type ${number}` : type.name;
    const capacity = day.config.is_working_day ? { parcels: type.capacity } : type.capacity;
    // The one type of a config that lists none has to be written down first.
    const first =
      types.length === 1 && !types[0].name ? { "vehicle_types[1].name": "Vehicle" } : {};
    await saveKeys("new-type", {
      ...first,
      [`vehicle_types[${number}]`]: { ...type, name, capacity },
    });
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
