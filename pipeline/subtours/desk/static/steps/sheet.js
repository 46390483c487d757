// Step 1: today's sheet, and what each of its columns is taken for.

import { field, saveKeys } from "../fields.js";
import { button, counted, dayFaults, dropZone, hint, panel, refusal, stepLink } from "../parts.js";
import { change, upload } from "../store.js";
import { h, revert, typed } from "../view.js";

export const title = "Sheet";

const ROLES = {
  "": "Just pass it on to the drivers",
  id: "Order number",
  address: "Address",
  address_line_2: "Address, second line",
  house_number: "House number",
  house_number_suffix: "Letter after the house number",
  postcode: "Postcode",
  city: "Town",
  lat: "Latitude",
  lon: "Longitude",
  coordinates: "Latitude and longitude",
  product: "Product",
  quantity: "Quantity of the product",
  parcels: "Number of parcels",
  load: "Weight or volume",
  delivery_time: "Time at the door",
  window: "Time window",
  window_start: "Time window, from",
  window_end: "Time window, until",
  ready: "Ready for loading at",
  skills: "Skills needed",
  priority: "Priority",
  carrier_price: "A carrier's price",
  depot: "Depot",
  vehicle: "Must go with this vehicle",
  status: "Status, such as cancelled",
  is_pickup: "Pick-up or delivery",
};
const KINDS_OF_FILE = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.geojson,.json";

const isOwn = ({ part }) => part === "sheet";

export function status({ sheet, faults }) {
  if (faults.some(isOwn)) return { text: "Cannot be read yet", tone: "wrong" };
  return sheet ? { text: counted(sheet.rows, "row"), tone: "done" } : { text: "None yet" };
}

function columnLine({ letter, heading, examples, role, can_change }, roles) {
  const id = `column-${letter}`;
  const onchange = async ({ target }) => {
    await change(id, "columns", { heading, role: target.value });
    revert(target);
  };
  const words = (each) => ROLES[each] ?? `Load: ${each.replace("loads.", "")}`;
  const options = [...new Set(["", ...roles, role])].map((value) =>
    h("option", { value }, words(value)),
  );
  const why = can_change
    ? undefined
    : "Give this column a heading of its own in the sheet to change it.";
  return h(
    "tr",
    { key: letter, className: role ? "" : "unused" },
    h(
      "th",
      {},
      h(
        "label",
        { for: id },
        h("span", { className: "quiet" }, `${letter} `),
        typed(heading || "No heading"),
      ),
    ),
    h(
      "td",
      { className: "examples" },
      examples.map((text) => typed(text)),
    ),
    h(
      "td",
      {},
      h("select", { id, value: role, onchange, disabled: !can_change, title: why }, options),
      refusal(id),
    ),
  );
}

function columns({ sheet, config }) {
  const forget = () => saveKeys("forget", { columns: null });
  const headings = ["Column", "For example", "Taken for"].map((text) => h("th", {}, text));
  return panel(
    "What each column is taken for",
    hint("Change any that is wrong. Your choices hold for tomorrow's sheet too."),
    dayFaults(isOwn),
    sheet.columns.length > 0 &&
      h(
        "table",
        {},
        h("thead", {}, h("tr", {}, headings)),
        h(
          "tbody",
          {},
          sheet.columns.map((each) => columnLine(each, sheet.roles)),
        ),
      ),
    h(
      "details",
      {},
      h("summary", {}, "More about how the file is read"),
      h(
        "div",
        { className: "fields" },
        field("columns.header_row", "The headings are in row", "number", {
          placeholder: `${sheet.header_row ?? ""}`,
        }),
        field("columns.sheet", "Worksheet", "text", { placeholder: sheet.worksheet ?? "" }),
      ),
      h(
        "ul",
        { className: "quiet" },
        sheet.notes.map((note) => typed(note, "li")),
      ),
    ),
    config.named_columns &&
      h(
        "div",
        { className: "row" },
        button("forget", "Forget my choices, and guess again", forget),
      ),
  );
}

function age({ sheet, date }) {
  const [day, time] = sheet.changed?.split(/T|[+Z]/) ?? [];
  const days = Math.round((Date.parse(date) - Date.parse(day)) / 86_400_000);
  if (days <= 0) return h("span", { className: "quiet" }, `saved today at ${time.slice(0, 5)}`);
  return day && h("span", { className: "doubt" }, `saved on ${day}. Is it the right sheet?`);
}

export function view(day) {
  const { sheet } = day;
  const take = (file) => upload("sheet-file", "sheet", file);
  return h(
    "div",
    { className: "column" },
    h(
      "div",
      { className: "heading" },
      h("h1", {}, "Today's sheet"),
      sheet?.rows > 0 && stepLink("addresses", "Next: check the addresses", "primary"),
    ),
    dayFaults(({ part }) => part === "config"),
    dropZone(
      "sheet-file",
      sheet
        ? "Drop a newer sheet here"
        : "Drop today's sheet here: Excel, CSV or your shop's export",
      "Choose a file",
      KINDS_OF_FILE,
      take,
    ),
    refusal("sheet-file"),
    sheet
      ? [
          h(
            "p",
            { role: "status" },
            h("b", {}, typed(sheet.name)),
            sheet.rows !== null && ` has ${counted(sheet.rows, "row")}`,
            " · ",
            age(day),
          ),
          columns(day),
        ]
      : hint(
          "Each row needs an address, or a latitude and a longitude. Other columns reach the drivers as they are.",
        ),
  );
}
