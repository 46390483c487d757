// Links the vehicle table, the timeline and the other tables to the choice.
"use strict";

const KEY_STEPS = {
  ArrowUp: -1,
  ArrowDown: 1,
  PageUp: -10,
  PageDown: 10,
  Home: -Infinity,
  End: Infinity,
};

function revealMap() {
  document.querySelector(".workspace").scrollIntoView({ block: "nearest" });
}

/** Scroll an entry's own list, and never the page, until the entry is in view. */
function revealInList(entry) {
  const list = entry.closest(".scroll");
  const [box, frame] = [entry.getBoundingClientRect(), list.getBoundingClientRect()];
  if (box.top < frame.top + 28 || box.bottom > frame.bottom) {
    list.scrollTop += box.top - frame.top - (frame.height - box.height) / 2;
  }
}

function isOnly({ handovers }, handover) {
  return handovers?.length === 1 && handovers[0] === handover;
}

/** Each list is one stop for the Tab key, and the arrow keys move through it. */
function linkList(selector, targetOf, isChosen) {
  const entries = [...document.querySelectorAll(selector)];
  const buttons = entries.map((entry) => entry.querySelector("button"));
  const makeTabStop = (stop) =>
    buttons.forEach((button, index) => (button.tabIndex = index === stop ? 0 : -1));
  let current = {};
  makeTabStop(0);
  entries.forEach((entry, index) => {
    const target = targetOf(entry);
    const isCurrent = () => {
      if (target.handovers) return isOnly(current, target.handovers[0]);
      return target.call ? current.call === target.call : current.vehicle === target.vehicle;
    };
    buttons[index].ariaPressed = false;
    entry.addEventListener("click", () => {
      choose(isCurrent() ? {} : target);
      if (!target.vehicle) revealMap();
    });
    entry.addEventListener("keydown", (event) => {
      if (!(event.key in KEY_STEPS)) return;
      event.preventDefault();
      const next = Math.max(0, Math.min(entries.length - 1, index + KEY_STEPS[event.key]));
      choose(targetOf(entries[next]));
      buttons[next].focus();
    });
  });
  onChoice((choice) => {
    current = choice;
    const chosen = entries.map((entry) => isChosen(choice, targetOf(entry)));
    entries.forEach((entry, index) => {
      entry.classList.toggle("chosen", chosen[index]);
      entry.classList.toggle("faded", choice.forward.size > 0 && !chosen[index]);
      buttons[index].ariaPressed = chosen[index];
    });
    // A vehicle's hand-overs are read from the first. Of several vehicles, the last has the door.
    const shown = choice.vehicle ? chosen.indexOf(true) : chosen.lastIndexOf(true);
    if (shown < 0) return;
    makeTabStop(shown);
    revealInList(entries[shown]);
  });
}

for (const selector of ["#vehicles [data-vehicle]", "#timeline [data-vehicle]"]) {
  linkList(
    selector,
    (entry) => ({ vehicle: day.vehicles[entry.dataset.vehicle] }),
    (choice, { vehicle }) => choice.forward.has(vehicle),
  );
}
linkList(
  "#handovers [data-handover]",
  (entry) => ({ handovers: [day.handovers[entry.dataset.handover]] }),
  (choice, { handovers }) => isInChoice(choice, handovers[0]),
);
linkList(
  "#shipments [data-shipment]",
  (entry) => ({ call: callAt(entry.dataset.shipment.split(" ")) }),
  (choice, { call }) => choice.call?.journey?.first === call,
);

onChoice((choice) => {
  for (const join of document.querySelectorAll(".join")) {
    const handover = day.handovers[join.dataset.join];
    join.classList.toggle("faded", handoverStandsBack(choice, handover));
    join.classList.toggle("forward", isInChoice(choice, handover));
  }
});

document.addEventListener("click", (event) => {
  const row = day.rows[event.target.dataset.row];
  const hub = day.hubs[event.target.dataset.hub];
  if (!row && !hub) return;
  choose({ row, hub });
  revealMap();
});
