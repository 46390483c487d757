// The two forms of step 5: a late order, and a vehicle that drops out.

import { canBegin, planningTime, timeOfDay } from "../clock.js";
import { edit, editRefusal } from "../edits.js";
import { KINDS } from "../fields.js";
import { button, faultLines, form, hint, labelled, progress } from "../parts.js";
import { redraw, store } from "../store.js";
import { h } from "../view.js";

export function openDialog(id, values = {}) {
  const dialog = document.getElementById(id);
  const own = dialog.querySelector("form");
  own.reset();
  const time = planningTime(store.day);
  const now = time === "now" ? timeOfDay(store.day.config) : (time ?? "");
  const at = [now, store.day.plan.fixed_until ?? ""].sort()[1];
  for (const [name, value] of Object.entries({ at, ...values })) {
    if (own.elements[name]) own.elements[name].value = value;
  }
  store.refusals.delete(id);
  redraw();
  dialog.showModal();
}

function close(id) {
  document.getElementById(id).close();
}

/** `inputs` are `[name, label, properties]`. A fault stands at the input that its key ends in. */
function dialog(id, title, inputs, label, request) {
  const faults = store.refusals.get(id)?.faults ?? [];
  const at = (name) =>
    faults
      .filter(({ key }) => key.endsWith(`.${name}`) || key === name)
      .map(({ key, text }) => ({
        text: text.slice(text.indexOf(key) + key.length).replace(/^[ =:]+/, ""),
      }));
  const input = ([name, words, { options, ...properties } = {}]) =>
    labelled(
      words,
      h(
        options ? "select" : "input",
        { id: `${id}-${name}`, name, autocomplete: "off", ...properties },
        options,
      ),
      faultLines(at(name)),
    );
  const isPlaced = inputs.some(([name]) => at(name).length);
  const submit = async (values) =>
    store.pending.has(id) || (await edit(id, request(values))).error || close(id);
  return h(
    "dialog",
    { id, className: "panel padded", "aria-label": title },
    h("h2", {}, title),
    form(
      `${id}-form`,
      submit,
      h("div", { className: "fields" }, inputs.map(input)),
      !isPlaced && editRefusal(id, () => close(id)),
      store.pending.has(id) && store.working && progress(),
      h(
        "div",
        { className: "row" },
        h("button", { className: "button primary" }, label),
        button(`${id}-cancel`, "Cancel", () => close(id)),
      ),
    ),
  );
}

export function lateOrderDialog(day) {
  const units = day.sheet?.load_units ?? [];
  const inputs = [
    ["address", "Address", { required: true, className: "whole-line" }],
    ["postcode", "Postcode"],
    ["city", "Town"],
    ["id", "Order number", { placeholder: "Optional" }],
    ["parcels", "Parcels", { placeholder: "1" }],
    ["window", "Time window", { placeholder: "10:00-12:00" }],
    [
      "is_pickup",
      "Kind",
      {
        options: [
          h("option", { value: "" }, "Delivery"),
          h("option", { value: "true" }, "Pick-up"),
        ],
      },
    ],
    ...units.map((unit) =>
      unit === "load" ? ["load", "Weight or volume"] : [`loads.${unit}`, `Load: ${unit}`],
    ),
    ["note", "Note for the driver", { className: "whole-line" }],
  ];
  const request = (values) => {
    const order = {};
    for (const [name, text] of Object.entries(values).filter(([, each]) => each.trim())) {
      const unit = name.match(/^loads\.(.*)/)?.[1];
      const number = KINDS.number.stored(text.trim());
      if (unit) order.loads = { ...order.loads, [unit]: number };
      else order[name] = { parcels: number, load: number, is_pickup: true }[name] ?? text.trim();
    }
    const point = KINDS.place.stored(order.address ?? "");
    return { action: "add", order: point.lat ? { ...order, ...point, address: undefined } : order };
  };
  return dialog("late-order", "Add a late order", inputs, "Add it to the plan", request);
}

export function vehicleDialog(day) {
  const { plan } = day;
  const known = plan.vehicles.filter(({ is_used, is_out }) => is_used || is_out);
  const options = known.map(({ pin, name, is_out }) =>
    h("option", { value: pin }, is_out ? `${name}: back in service` : name),
  );
  const inputs = [
    ["vehicle", "Vehicle", { options }],
    ["at", "From what time", { placeholder: "Before it sets off", disabled: !canBegin(day) }],
    [
      "place",
      "Where it stands, if not on its route",
      { placeholder: "Optional: an address", className: "whole-line" },
    ],
  ];
  const request = ({ vehicle, at, place }) => {
    const isOut = known.find(({ pin }) => pin === vehicle)?.is_out;
    return {
      action: isOut ? "vehicle_back" : "vehicle_out",
      vehicle,
      at: at?.trim() || null,
      place,
    };
  };
  const view = dialog("out-of-service", "Take a vehicle out", inputs, "Plan again", request);
  view.children.splice(
    1,
    0,
    hint(
      "Others take over its stops and its parcels. All that the fleet has done by that time stays as it is.",
    ),
  );
  return view;
}
