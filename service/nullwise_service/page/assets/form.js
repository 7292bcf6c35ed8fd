// The form of one test, from its request schema.

import { fieldsOf, holdsSeries } from "./controls.js";
import { element } from "./dom.js";
import { fieldsControl, grid } from "./field.js";
import { rowsControl } from "./rows.js";

const LAST = ["null", "alternative", "missing"];
const FOLDED = ["method", "resamples", "seed", "alpha", "two_sided", "stopping", "label", "series_labels", "callback_url"];

export function testForm(schema, dataset) {
  const rows = dataset && rowsControl(dataset);
  const context = { definitions: schema.$defs ?? {}, dataset, rows };
  const fields = fieldsOf(schema, context);
  const names = [...fields.keys()];
  const isRequired = (name) => Number(schema.required?.includes(name) ?? false);
  const requiredFirst = (some) => some.sort((a, b) => isRequired(b) - isRequired(a));
  const series = names.filter((name) => holdsSeries(schema.properties[name], context));
  const own = names.filter((name) => ![...series, ...LAST, ...FOLDED].includes(name));
  const gridOf = (some) => grid(some.filter((name) => fields.has(name)).map((name) => fields.get(name)));

  const node = element(
    "div",
    {},
    element("h3", {}, "Series"),
    gridOf(requiredFirst(series)),
    rows && [element("h3", {}, "Rows to use"), rows.node],
    element("h3", {}, "Options"),
    gridOf([...requiredFirst(own), ...LAST]),
    element("details", {}, element("summary", {}, "Common options: method, resamples, seed, level, label"), gridOf(FOLDED)),
  );
  return { ...fieldsControl(fields, node), series };
}
