// A series: a column of the dataset, or values typed in.

import { element, option } from "./dom.js";
import { field, fieldsControl } from "./field.js";
import { filterControl } from "./rows.js";
import { listAsText, numberOrText, parseList, textControl } from "./typed.js";

const TYPED = "typed";

export function seriesControl({ dataset, rows }, { times, required }) {
  const typed = textControl({
    tag: "textarea",
    rows: 3,
    parse: parseList,
    format: listAsText,
    placeholder: times ? "Numbers, or dates such as 2021-03-04" : "4.1, 5.3, NA, 6.0",
  });
  if (!dataset) return typed;

  // A column with a problem is offered too: choosing it tells how to settle that.
  const columns = dataset.columns.filter(({ type, problem }) => problem || type === "number" || (times && type === "time"));
  const input = element(
    "select",
    {},
    option(required ? "Choose a column…" : "Not used", ""),
    columns.map(({ name }, place) => option(name, place)),
    option("Type the values…", TYPED),
  );
  const own = new Map([
    ["scale", field("scale", textControl({ parse: numberOrText, placeholder: "1" }), { help: "Multiplies the values: 0.1 for tenths of a degree." })],
    ["where", field("Rows for this series only", filterControl(dataset))],
  ]);
  const extras = fieldsControl(own);
  const more = element("details", { class: "minor" }, element("summary", {}, "Scale and own rows"), [...own.values()].map(({ node }) => node));
  typed.input.setAttribute("aria-label", "Values");

  const column = () => columns[input.value];
  function show() {
    typed.node.hidden = input.value !== TYPED;
    more.hidden = !column();
  }
  function write(value) {
    const isTyped = Array.isArray(value);
    const name = value === undefined ? obviousColumn(dataset, times, required) : value?.column;
    const place = columns.findIndex((each) => each.name === name);
    input.value = isTyped ? TYPED : place < 0 ? "" : place;
    typed.write(isTyped ? value : undefined);
    extras.write(isTyped ? undefined : value);
    show();
  }
  function read() {
    if (!column()) return input.value === TYPED ? typed.read() : undefined;
    const [shared, given] = [rows.read(), extras.read()];
    const where = (shared?.where || given?.where) && { ...shared?.where, ...given?.where };
    return { dataset: dataset.id, column: column().name, ...shared, ...given, where };
  }
  function locate(steps) {
    const isShared = steps[0] === "time_range" || (steps[0] === "where" && !extras.read()?.where);
    return (isShared ? rows : extras).locate(steps);
  }
  input.addEventListener("change", show);
  write(undefined);
  return { node: element("div", { class: "stack" }, input, typed.node, more), input, read, write, locate };
}

/** The column to start with, only where there is no doubt about it. */
function obviousColumn({ columns, time_column: timeColumn }, times, required) {
  if (times) return timeColumn;
  const varying = columns.filter(({ name, type, min, max }) => type === "number" && name !== timeColumn && min !== max);
  return required && varying.length === 1 ? varying[0].name : undefined;
}
