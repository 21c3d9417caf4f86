// Builds elements. A string always becomes a text node, so nothing here can turn into markup.

/** An attribute or a child that is null, undefined or false is left out. */
export function element(tag, attributes = {}, ...children) {
  const present = (value) => value != null && value !== false;
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (present(value)) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter(present));
  return node;
}

export const button = (text, onclick, attributes) =>
  element("button", { type: "button", onclick, ...attributes }, text);

/** The elements of a view that its script fills in, by their `data-part`. */
export const partsOf = (root) =>
  Object.fromEntries([...root.querySelectorAll("[data-part]")].map((n) => [n.dataset.part, n]));

/** Text from the service, in which `backticks` mark code. */
export const prose = (text) =>
  text.split("`").map((piece, i) => (i % 2 ? element("code", {}, piece) : piece));
