// Building the page. Text only ever enters it as text nodes.

export const byId = (id) => document.getElementById(id);
const present = (children) => children.flat(Infinity).filter(Boolean);

export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...present(children));
  return element;
}

// Replaces what a place holds. A control that had the focus gets it back, if it has an id.
export function show(place, ...children) {
  const focused = byId(place).contains(document.activeElement) && document.activeElement.id;
  byId(place).replaceChildren(...present(children));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

export const line = (text, className = "") => make("p", { className }, text);
export const button = (text, onclick, className = "") => make("button", { type: "button", onclick, className }, text);
export const group = (title, ...children) => make("fieldset", {}, make("legend", {}, title), children);
export const folded = (title, ...children) => make("details", {}, make("summary", {}, title), children);

export function choice(text, properties) {
  return make("label", { className: "choice" }, make("input", { type: "checkbox", ...properties }), make("span", {}, text));
}

// Laying out thousands of rows would slow every keystroke, so the later ones are hidden until asked for.
const FIRST_ROWS = 200;
const shownWhole = new Set();

function shortened(title, body) {
  if (body.length <= 2 * FIRST_ROWS || shownWhole.has(title)) return null;
  for (const row of body.slice(FIRST_ROWS)) row.hidden = true;
  return button(`Show all ${body.length.toLocaleString("en")} rows`, ({ target }) => {
    shownWhole.add(title);
    for (const row of body) row.hidden = false;
    target.parentElement.focus();
    target.remove();
  });
}

export function focusOn(input) {
  input?.closest("tr")?.removeAttribute("hidden");
  input?.focus();
}

export function table(title, headings, rows) {
  const head = make("tr", {}, headings.map((text) => make("th", { scope: "col" }, text)));
  const body = rows.map(([name, ...cells]) =>
    make("tr", {}, make("th", { scope: "row" }, name), cells.map((cell) => make("td", {}, cell))));
  const whole = make("table", {}, make("thead", {}, head), make("tbody", {}, body));
  return make("div", { className: "scroll", role: "region", ariaLabel: title, tabIndex: 0 }, whole, shortened(title, body));
}

export function warnings(notices, worded = (text) => text) {
  const lines = notices.map((each) => line(worded(each.message), "warning"));
  return lines.length > 5 ? [lines.slice(0, 4), folded(`${lines.length - 4} more warnings`, lines.slice(4))] : lines;
}
