// Builds elements. A string always becomes a text node, so nothing here can turn into markup.

/** An attribute or a child that is null, undefined or false is left out. */
function filled(node, attributes = {}, ...children) {
  const present = (value) => value != null && value !== false;
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (present(value)) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter(present));
  return node;
}

export const element = (tag, ...content) => filled(document.createElement(tag), ...content);

export const svg = (tag, ...content) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...content);

export const button = (text, onclick, attributes) =>
  element("button", { type: "button", onclick, ...attributes }, text);

/** The elements of a view that its script fills in, by their `data-part`. */
export const partsOf = (root) =>
  Object.fromEntries([...root.querySelectorAll("[data-part]")].map((n) => [n.dataset.part, n]));
