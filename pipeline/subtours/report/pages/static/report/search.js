// Finds rows by id, address or any of the user's own cells.
"use strict";

const MOST_RESULTS = 50;

const searchForm = document.getElementById("search");
const searchBox = searchForm.querySelector("input");

function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss").trim();
}

/** Runs of letters and of digits, so that "3a" and "3 A" are the same and "31" is not "3". */
function tokensOf(text) {
  return folded(text).match(/\p{L}+|\p{N}+/gu) ?? [];
}

/** Built at a row's first search, so that a large page opens quickly. */
function searchTextsOf(row) {
  const address = row.address ?? row.door?.where ?? "";
  const parts = address.split(",").map((part) => tokensOf(part).join(" "));
  const sender = row.pickup ? [row.pickup.address, ...row.pickup.extras] : [];
  return {
    ids: [row.label, row.id ?? row.label].map(folded),
    address: folded(address),
    tokens: tokensOf(address),
    // "5 High St", then "5 High St Flat 2", and so on up to the whole address.
    beginnings: parts.map((_, index) => parts.slice(0, index + 1).join(" ")),
    all: folded([row.label, address, row.door?.where, ...row.extras, ...sender].join("\n")),
  };
}

/** The rows that match, the closest first: the id, the exact address, and then looser matches. */
function findRows(query) {
  const whole = folded(query);
  const words = whole.split(/[\s,]+/);
  const tokens = tokensOf(query);
  const phrase = tokens.join(" ");
  const addressTests = [
    (texts) => texts.beginnings.includes(phrase),
    (texts) => tokens.every((token, index) => texts.tokens[index] === token),
    (texts) => tokens.every((token) => texts.tokens.includes(token)),
  ];
  const tests = [
    (texts) => texts.ids.includes(whole),
    ...(phrase ? addressTests : []),
    (texts) => texts.address.includes(whole),
    (texts) => words.every((word) => texts.all.includes(word)),
  ];
  return day.rows
    .map((row) => {
      const texts = (row.searchTexts ??= searchTextsOf(row));
      return { row, rank: tests.findIndex((test) => test(texts)), length: texts.tokens.length };
    })
    .filter(({ rank }) => rank >= 0)
    .sort((one, other) => one.rank - other.rank || one.length - other.length)
    .map(({ row }) => row);
}

function resultLine(row) {
  const journey = row.door
    ? `${carriersOf(row.door)
        .map((vehicle) => vehicle.name)
        .join(" → ")} · ${row.door.start}`
    : fateOf(row);
  const parts = [
    typed("b", row.label),
    " ",
    row.pickup && typed("span", `${row.pickup.address ?? row.door?.journey.first.where ?? ""} → `),
    typed("span", row.address ?? row.door?.where),
    typed("small", journey),
  ];
  return element("li", {}, element("button", { onclick: () => choose({ row }) }, parts));
}

function search() {
  if (!searchBox.value.trim()) return choose();
  const all = findRows(searchBox.value);
  if (all.length === 1) return choose({ row: all[0] });
  choose({ onMap: true });
  const count =
    all.length > MOST_RESULTS
      ? `The first ${MOST_RESULTS} of ${all.length} rows`
      : `${all.length} rows`;
  showDetails(
    element("p", { className: "quiet" }, all.length ? count : "No row has that id or address."),
    element("ol", { className: "results" }, all.slice(0, MOST_RESULTS).map(resultLine)),
  );
}

searchBox.addEventListener("input", search);
searchForm.addEventListener("reset", () => choose());
searchForm.addEventListener("submit", (event) => {
  event.preventDefault();
  const [row] = searchBox.value.trim() ? findRows(searchBox.value) : [];
  if (row) choose({ row });
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape") searchForm.reset();
  if (event.key === "/" && event.target !== searchBox) {
    event.preventDefault();
    searchBox.select();
  }
});
