// The forms of a changing day: a late order or shipment, and a vehicle that drops out or is late.

import { edit, editRefusal } from "../edits.js";
import { KINDS } from "../fields.js";
import { button, faultLines, form, hint, labelled, progress } from "../parts.js";
import { cancelWork, redraw, store } from "../store.js";
import { h } from "../view.js";

export const PLACE_INPUT = [
  "place",
  "Where it stands, if not on its route",
  { placeholder: "Optional: an address", className: "whole-line" },
];
export const MINUTES_INPUT = [
  "minutes",
  "Minutes behind the plan",
  { type: "number", min: 1, max: 1440, required: true },
];

export function openDialog(id, values = {}) {
  const dialog = document.getElementById(id);
  const own = dialog.querySelector("form");
  own.reset();
  for (const [name, value] of Object.entries(values)) own.elements[name].value = value;
  store.refusals.delete(id);
  redraw();
  dialog.showModal();
}

function close(id) {
  document.getElementById(id)?.close();
}

/** An edit that is being planned ends with its dialog. If it is too late for that, the page says so. */
async function send(id, request, post) {
  const { error, is_cancelled, faults } = await post(id, request);
  if (document.getElementById(id)?.open) return error || close(id);
  if (!error) store.notice = "That was done before it could be cancelled. Press “Undo” to take it back.";
  else if (!is_cancelled) store.notice = `That was not done. ${faults[0].page_text}`;
  redraw();
}

/**
 * `inputs` are `[name, label, properties]`, or groups with a `legend` and `inputs` of their own. A
 * fault stands at the input with the longest name that its key ends in.
 */
export function dialog(id, title, inputs, label, request, post = edit) {
  const faults = store.refusals.get(id)?.faults ?? [];
  const names = inputs.flatMap((each) => each.inputs ?? [each]).map(([name]) => name);
  names.sort((one, other) => other.length - one.length);
  const inputOf = ({ key }) => names.find((name) => `.${key}`.endsWith(`.${name}`));
  const at = (name) =>
    faults
      .filter((fault) => inputOf(fault) === name)
      .map(({ page_text }) => ({
        page_text: page_text.replace(/^“.*?” of (?:the order|.*?(?=: | cannot be))(?::| cannot be)? ?/, ""),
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
  const fields = (own) => h("div", { className: "fields" }, own.map(input));
  const groups = inputs
    .filter(({ legend }) => legend)
    .map((group) => h("fieldset", {}, h("legend", {}, group.legend), fields(group.inputs)));
  const isPlaced = faults.some(inputOf);
  const submit = async (values) => store.pending.has(id) || send(id, request(values), post);
  return h(
    "dialog",
    {
      id,
      className: "panel padded",
      "aria-label": title,
      onclose: () => post === edit && store.pending.has(id) && cancelWork(),
    },
    h("h2", {}, title),
    form(
      `${id}-form`,
      submit,
      groups.length > 0 && h("div", { className: "groups" }, groups),
      fields(inputs.filter(({ legend }) => !legend)),
      !isPlaced && editRefusal(id, (again) => send(id, again, post)),
      store.pending.has(id) && store.working && progress({ hasButton: false }),
      h(
        "div",
        { className: "row" },
        h("button", { className: "button primary" }, label),
        button(`${id}-cancel`, "Cancel", () => close(id)),
      ),
    ),
  );
}

/** The inputs of one door, whose keys in the order begin with `prefix`. */
function doorInputs(prefix) {
  const placeholder = "Or coordinates, or a link to a map";
  return [
    [`${prefix}address`, "Address", { required: true, placeholder, className: "whole-line" }],
    [`${prefix}postcode`, "Postcode"],
    [`${prefix}city`, "Town"],
    [`${prefix}window`, "Time window", { placeholder: "10:00-12:00" }],
  ];
}

function noteInput(prefix) {
  return [`${prefix}note`, "Note for the driver", { className: "whole-line" }];
}

function goodsInputs(day) {
  return [
    ["id", "Order number", { placeholder: "Optional" }],
    ["parcels", "Parcels", { placeholder: "1" }],
    ...(day?.sheet?.load_units ?? []).map((unit) =>
      unit === "load" ? ["load", "Weight or volume"] : [`loads.${unit}`, `Load: ${unit}`],
    ),
  ];
}

function storedValue(name, text) {
  if (/^(parcels$|load$|loads\.)/.test(name)) return KINDS.number.stored(text);
  if (/(_time|max_ride)$/.test(name)) return KINDS.minutes.stored(text);
  return name === "is_pickup" || text;
}

/** An input's name is the path of its key in the order. Only a unit of load may have a dot in it. */
function orderRequest(values) {
  const order = {};
  for (const [name, text] of Object.entries(values).filter(([, each]) => each.trim())) {
    const path = name.match(/^(loads)\.(.*)/)?.slice(1) ?? name.split(".");
    const key = path.pop();
    path.reduce((table, part) => (table[part] ??= {}), order)[key] = storedValue(name, text.trim());
  }
  return { action: "add", order };
}

export function lateOrderDialog(day) {
  const options = [
    h("option", { value: "" }, "Delivery from the depot"),
    h("option", { value: "true" }, "Pick-up for the depot"),
  ];
  const kind = ["is_pickup", "Kind", { options }];
  const inputs = [...doorInputs(""), kind, ...goodsInputs(day), noteInput("")];
  return dialog("late-order", "Add a late order", inputs, "Add it to the plan", orderRequest);
}

export function shipmentDialog(day, post) {
  const end = (legend, prefix, serviceTime) => ({
    legend,
    inputs: [
      ...doorInputs(prefix),
      [serviceTime, "Service time (min)", { placeholder: "As usual" }],
      [`${prefix}name`, "Name"],
      [`${prefix}cells.phone`, "Phone", { type: "tel" }],
      [`${prefix}cells.email`, "E-mail", { type: "email" }],
      noteInput(prefix),
    ],
  });
  const inputs = [
    end("Pick it up", "pickup.", "pickup.service_time"),
    end("Deliver it", "", "delivery_time"),
    ...goodsInputs(day),
    ["max_ride", "Longest time on board (min)", { placeholder: "Optional" }],
  ];
  return dialog("shipment", "Add a shipment", inputs, "Add the shipment", orderRequest, post);
}

export function vehicleDialog(day) {
  const { plan } = day;
  const known = plan.vehicles.filter(({ is_used, is_out }) => is_used || is_out);
  const options = known.map(({ pin, name, is_out }) =>
    h("option", { value: pin }, is_out ? `${name}: back in service` : name),
  );
  const inputs = [
    ["vehicle", "Vehicle", { options }],
    [
      "until",
      "From what time",
      { placeholder: day.has_begun ? `Now, ${day.time}` : "Before it sets off" },
    ],
    PLACE_INPUT,
  ];
  const request = ({ vehicle, until, place }) => {
    const isOut = known.find(({ pin }) => pin === vehicle)?.is_out;
    return {
      action: isOut ? "vehicle_back" : "vehicle_out",
      vehicle,
      until: until.trim() || null,
      place,
    };
  };
  const view = dialog("out-of-service", "Take a vehicle out", inputs, "Plan again", request);
  view.children.splice(
    1,
    0,
    hint(
      "Other vehicles take over its stops and its parcels. If you give a later time, it works until then.",
    ),
  );
  return view;
}

export function lateVehicleDialog({ plan }) {
  const options = plan.vehicles
    .filter(({ is_used, is_out }) => is_used && !is_out)
    .map(({ pin, name }) => h("option", { value: pin }, name));
  const inputs = [["vehicle", "Vehicle", { options }], MINUTES_INPUT];
  const request = ({ vehicle, minutes }) => ({ action: "late", vehicle, minutes: Number(minutes) });
  return dialog("running-late", "A vehicle is late", inputs, "Plan again", request);
}
