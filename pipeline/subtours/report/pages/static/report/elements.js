"use strict";

/** Builds an element. Strings become text nodes, so users' text is never read as markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter(Boolean));
  return made;
}

function typed(tag, text) {
  return text && element(tag, { className: "typed" }, text);
}
