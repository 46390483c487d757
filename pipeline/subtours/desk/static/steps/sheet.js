// Step 1: the day's spreadsheet, and how each of its columns is read.

import { dateText, dayName, daysBetween } from "../clock.js";
import { choice, field, hasUnsaved, saveKeys, valueAt } from "../fields.js";
import { button, counted, dayFaults, dropZone, hint, panel, refusal, stepLink } from "../parts.js";
import { change, upload } from "../store.js";
import { h, revert, typed } from "../view.js";
import { leftOver } from "./left_over.js";

export const title = "Spreadsheet";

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
  delivery_time: "Service time",
  window: "Time window",
  window_start: "Time window, from",
  window_end: "Time window, until",
  ready: "Ready for loading at",
  skills: "Skills needed",
  priority: "Priority",
  carrier_price: "A carrier's price",
  depot: "Depot",
  vehicle: "Must go with this vehicle",
  date: "Date or weekdays",
  status: "Status, such as cancelled",
  is_pickup: "Pick-up or delivery",
  shipment: "Links a pick-up row to its delivery row",
  max_ride: "Longest time on board",
  pickup_date: "Pick-up: date",
  pickup_service_time: "Pick-up: service time",
};

function roleName(role) {
  const [, prefix, rest] = role.match(/^(pickup_|loads\.)?(.*)/s);
  if (role in ROLES) return ROLES[role];
  return prefix === "pickup_" ? `Pick-up: ${roleName(rest).toLowerCase()}` : `Load: ${rest}`;
}

const KINDS_OF_FILE = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.geojson,.json";

const isOwn = ({ part }) => part === "sheet";

const TIME_UNITS = [
  ["min", "Minutes"],
  ["s", "Seconds"],
  ["h", "Hours"],
];

export function status({ sheet, faults }) {
  if (!sheet) return { text: "None yet" };
  if (sheet.ask.length) return { text: "Needs an answer", tone: "wrong" };
  if (faults.some(isOwn)) return { text: "Cannot be read yet", tone: "wrong" };
  if (!sheet.rows_due) return { text: "No row to plan", tone: "wrong" };
  if (sheet.questions.length || hasUnsaved("columns."))
    return { text: "A column to check", tone: "unsure" };
  return { text: counted(sheet.rows, "row"), tone: "done" };
}

/** The first rows of a worksheet, each with a button if the page asks for the headings. */
function firstRows({ first_rows: rows }, choose) {
  const line = ([number, texts]) =>
    h(
      "tr",
      { key: number },
      h(
        "th",
        {},
        choose ? button(`header-${number}`, `Row ${number}`, () => choose(number)) : `${number}`,
      ),
      texts.slice(0, 6).map((text) => h("td", {}, typed(text))),
    );
  return h("div", { className: "preview" }, h("table", {}, h("tbody", {}, rows.map(line))));
}

/** What the desk cannot tell by itself: the worksheet, and then the row of headings. */
function layoutQuestion({ ask: [key], worksheet, worksheets }) {
  const answer = (value) => saveKeys("layout", { [`columns.${key}`]: value });
  if (key === "sheet")
    return panel(
      "Which worksheet has the deliveries?",
      worksheets.map((each, at) => [
        h(
          "div",
          { className: "row" },
          button(`worksheet-${at}`, ["Use ", typed(each.name)], () => answer(each.name)),
          hint(counted(each.rows, "row")),
        ),
        firstRows({ first_rows: each.first_rows.slice(0, 3) }),
      ]),
      refusal("layout"),
    );
  return (
    key === "header_row" &&
    panel(
      "Which row has the headings?",
      firstRows(worksheets.find(({ name }) => name === worksheet) ?? worksheets[0], answer),
      h(
        "div",
        { className: "row" },
        button("no-headings", "None: every row is a delivery", () => answer("none")),
      ),
      refusal("layout"),
    )
  );
}

function columnQuestion({ heading, roles, text }, id) {
  const answer = (role) =>
    button(`${id}-${role}`, roleName(role), () => change(id, "columns", { heading, role }));
  const ignore = () =>
    saveKeys(id, { "columns.ignore": [...(valueAt("columns.ignore") ?? []), heading] });
  return [
    h("p", { className: "doubt typed" }, text),
    h(
      "div",
      { className: "row" },
      roles.map(answer),
      button(`${id}-ignore`, "It is only for the drivers", ignore),
    ),
  ];
}

function columnLine({ letter, heading, examples, role, can_change }, sheet) {
  const { roles, questions, service_time_unit: unit } = sheet;
  const question = questions.find((each) => each.heading === heading);
  const id = `column-${letter}`;
  const onchange = async ({ target }) => {
    await change(id, "columns", { heading, role: target.value });
    revert(target);
  };
  const options = [...new Set(["", ...roles, role])].map((value) =>
    h("option", { value }, roleName(value)),
  );
  const why = can_change
    ? undefined
    : "Give this column a heading of its own in the spreadsheet to change it.";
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
      role === "delivery_time" &&
        choice("columns.delivery_time_unit", "Unit of these numbers", TIME_UNITS, unit),
      question && columnQuestion(question, id),
      refusal(id),
    ),
  );
}

function forgetChoices({ config }) {
  const forget = () => saveKeys("forget", { columns: null });
  const own = button("forget", "Forget my choices, and guess again", forget);
  return config.named_columns && h("div", { className: "row" }, own);
}

/** A choice that was made for an earlier sheet may not fit this one. The others can stay. */
function forgetFaultyChoice({ faults }) {
  const key = faults.find(isOwn)?.key.match(/^columns\.(loads\.[\w-]+|\w+)/)?.[0];
  const forget = () => saveKeys("forget-one", { [key]: null });
  return (
    key && [
      h("div", { className: "row" }, button("forget-one", "Forget that choice", forget)),
      refusal("forget-one"),
    ]
  );
}

function columns(day) {
  const { sheet } = day;
  const headings = ["Column", "For example", "Read as"].map((text) => h("th", {}, text));
  return panel(
    "How each column is read",
    hint("Correct any column that is read wrongly. Your choices also apply to later spreadsheets."),
    sheet.ask.includes("address") && !valueAt("columns.address")
      ? h("p", { className: "doubt" }, "Which column has the address? Choose it below.")
      : [dayFaults(isOwn), forgetFaultyChoice(day)],
    sheet.columns.length > 0 &&
      h(
        "table",
        {},
        h("thead", {}, h("tr", {}, headings)),
        h(
          "tbody",
          {},
          sheet.columns.map((each) => columnLine(each, sheet)),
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
  );
}

/** Says how the sheet was read. Rows that were paired have no column whose role could be changed. */
function shipments({ shipments: count, pairs_rows: pairsRows }) {
  const separate = () => saveKeys("separate", { "columns.shipment": false });
  return [
    h(
      "p",
      { id: "shipments" },
      `The spreadsheet has ${counted(count, "shipment")} from door to door. `,
      "A shipment is picked up at its own address, and not loaded at the depot. ",
      pairsRows && "A pick-up row and its delivery row count as one.",
    ),
    pairsRows &&
      h("div", { className: "row" }, button("separate", "They are separate orders", separate)),
    refusal("separate"),
  ];
}

function savedAt(changed) {
  return changed ? `${dateText(changed.slice(0, 10))} at ${changed.slice(11, 16)}` : "";
}

/** A sheet for all dates that was saved before this one may be an earlier day's. */
function age({ sheet: { changed, is_shared }, date }) {
  const isOld = changed && is_shared && daysBetween(changed.slice(0, 10), date) > 0;
  return isOld
    ? h("span", { className: "doubt" }, `saved on ${savedAt(changed)}. Is it the right file?`)
    : h("span", { className: "quiet" }, `saved on ${savedAt(changed)}`);
}

function earlierSheets({ earlier }) {
  const line = ({ number, name, changed }) =>
    h(
      "li",
      { key: number, className: "row" },
      button(`restore-${number}`, ["Go back to ", typed(name)], () =>
        change("restore", "sheet/restore", { number }),
      ),
      hint(number ? savedAt(changed) : "The spreadsheet for all dates"),
    );
  const [latest, ...older] = earlier;
  return (
    latest && [
      h("ul", { className: "place" }, line(latest)),
      older.length > 0 &&
        h(
          "details",
          {},
          h("summary", {}, "Older spreadsheets"),
          h("ul", { className: "place" }, older.map(line)),
        ),
      refusal("restore"),
    ]
  );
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
      h("h1", {}, `The spreadsheet for ${dayName(day)}`),
      sheet?.rows > 0 && stepLink("addresses", "Next: check the addresses", "primary"),
    ),
    dayFaults(({ part }) => part === "config"),
    leftOver(day),
    dropZone(
      "sheet-file",
      sheet ? "Drop a newer spreadsheet here" : "Drop an Excel file, a CSV file or your shop's export here",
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
            h("b", {}, typed(sheet.dropped_name)),
            sheet.rows !== null && ` has ${counted(sheet.rows, "row")}`,
            sheet.rows_due < sheet.rows && `, ${sheet.rows_due} of them for this day`,
            " · ",
            age(day),
          ),
          sheet.shipments > 0 && shipments(sheet),
          earlierSheets(sheet),
          sheet.has_unlimited_loads &&
            h(
              "p",
              { className: "doubt" },
              "The spreadsheet has weights or volumes, but the vehicles are limited only by parcels. ",
              h("a", { href: "#settings" }, "Set their capacity."),
            ),
          layoutQuestion(sheet) || columns(day),
          forgetChoices(day),
        ]
      : hint(
          "Each row needs an address, or a latitude and a longitude. The drivers see the other columns unchanged.",
        ),
  );
}
