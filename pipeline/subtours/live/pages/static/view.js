// Describes elements, and changes the page to match. Nodes are kept, and with them the keyboard's
// focus and whatever is half typed. Strings become text nodes, so users' text is never markup.

const ATTRIBUTES = /^(aria-|data-|role$|for$|list$|style$|colspan$|inputmode$)/;
const SVG_TAGS = ["svg", "path"];

export function h(tag, properties, ...children) {
  return { tag, properties: properties ?? {}, children: flattened(children) };
}

/** Users' text, which keeps its spaces and cannot turn the text around it. */
export function typed(text, tag = "span") {
  return h(tag, { className: "typed" }, text);
}

/** An element with `isForeign` keeps the children that other code has given it. */
export function show(parent, ...children) {
  const wanted = flattened(children);
  const spare = [...parent.childNodes];
  const nodes = wanted.map((child) => {
    const at = spare.findIndex((node) => node.kind === kindOf(child));
    return at < 0 ? create(parent.ownerDocument, child) : spare.splice(at, 1)[0];
  });
  for (const node of spare) node.remove();
  nodes.forEach((node, at) => {
    if (parent.childNodes[at] !== node) parent.insertBefore(node, parent.childNodes[at] ?? null);
    update(node, wanted[at]);
  });
}

/** Drops what the user has put into a control, for what the day says. */
export function revert(control) {
  for (const name of ["value", "checked"]) {
    if (name in control.described) control[name] = control.described[name];
  }
}

function flattened(children) {
  return children.flat(Infinity).filter(Boolean);
}

function kindOf(child) {
  if (!child.tag) return "text";
  return [child.tag, child.properties.id ?? child.properties.key, child.properties.type].join(" ");
}

function create(document, child) {
  const space = `http://www.w3.org/${SVG_TAGS.includes(child.tag) ? "2000/svg" : "1999/xhtml"}`;
  const node = child.tag ? document.createElementNS(space, child.tag) : document.createTextNode("");
  return Object.assign(node, { kind: kindOf(child), described: {} });
}

function update(node, child) {
  if (!child.tag) {
    if (node.data !== `${child}`) node.data = child;
    return;
  }
  const { properties, children } = child;
  // First, since a list's value is one of its options.
  if (!properties.isForeign) show(node, children);
  for (const name of Object.keys({ ...node.described, ...properties })) {
    const value = properties[name];
    if (value === node.described[name]) continue;
    const isAttribute = ATTRIBUTES.test(name) || SVG_TAGS.includes(child.tag);
    if (!isAttribute) node[name] = value ?? (name.startsWith("on") ? null : "");
    else if (value === undefined) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  node.described = properties;
}
