// Builds elements. Strings only ever become text nodes, so that no data is read as markup.

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(node.style, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

export function el(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// Replaces the children. If the focus was among them, it goes to the one with the same `data-key`.
export function fill(node, ...children) {
  const key = node.contains(document.activeElement) && document.activeElement.dataset.key;
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  if (key) focusKey(node, key);
  return node;
}

export function focusKey(node, key) {
  node.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

// After a step that removed the focused control, the focus moves to the view's `data-next`.
export function refocus(node) {
  if (document.activeElement === document.body)
    node.querySelector("[data-next]")?.focus({ preventScroll: true });
}

export function problem(message, ...extras) {
  return el("p", { class: "problem" }, message, extras);
}

export function tryAgain(onclick) {
  return el("button", { onclick }, "Try again");
}

// Makes rows of items one stop for Tab, with the arrow keys inside.
export function arrowKeys(node, items, columns) {
  items.forEach((item, index) => (item.tabIndex = index ? -1 : 0));
  node.addEventListener("focusin", ({ target }) => {
    if (items.includes(target)) for (const item of items) item.tabIndex = item === target ? 0 : -1;
  });
  node.addEventListener("keydown", (event) => {
    const index = items.indexOf(event.target);
    const first = index - (index % columns);
    const last = first + columns - 1;
    const next = {
      ArrowLeft: Math.max(index - 1, first),
      ArrowRight: Math.min(index + 1, last),
      ArrowUp: index - columns,
      ArrowDown: index + columns,
      Home: first,
      End: last,
    }[event.key];
    if (index < 0 || next === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    items[next]?.focus();
  });
}
