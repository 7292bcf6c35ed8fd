// Building elements. Text always goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

let lastId = 0;
export const newId = () => `control-${++lastId}`;

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

export const button = (text, onclick, attributes = {}) =>
  element("button", { type: "button", onclick, ...attributes }, text);

export const option = (text, value) => element("option", { value }, text);

/** Text from the service, with `names` set as code. */
export const prose = (text) =>
  (text ?? "").split("`").map((part, place) => (place % 2 ? element("code", {}, part) : part));

export const say = (node, text = "") => node.replaceChildren(...(text ? prose(text) : []));

export function table(label, headings, rows) {
  const head = element("tr", {}, headings.map((heading) => element("th", { scope: "col" }, heading)));
  const body = rows.map((row) => element("tr", {}, row.map((cell) => element("td", {}, cell))));
  const grid = element("table", {}, element("thead", {}, head), element("tbody", {}, body));
  return element("div", { class: "scroll", role: "region", "aria-label": label, tabindex: 0 }, grid);
}

export const count = (number) => number.toLocaleString("en");

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Copies what `source` shows. Without HTTPS there is no clipboard API, so it is selected instead. */
export async function copy(source, trigger) {
  const label = (trigger.dataset.label ??= trigger.textContent);
  try {
    await navigator.clipboard.writeText(source.textContent);
    trigger.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(source);
    trigger.textContent = "Selected: press Ctrl+C";
  }
  setTimeout(() => (trigger.textContent = label), 3000);
}
