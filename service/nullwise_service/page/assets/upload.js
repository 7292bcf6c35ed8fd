// Step 1: send a file, and show how it was read.

import { callForJson } from "./api.js";
import { fieldsOf } from "./controls.js";
import { byId, count, element, prose, say, table } from "./dom.js";
import { clearErrors, fieldsControl, grid, showErrors } from "./field.js";

const text = (description) => ({ type: "string", description });
const READING_OPTIONS = {
  missing: text("Codes or words that mean a gap, such as `-1, M`; `none` if no number is a code."),
  sheet: text("A workbook's sheet, by name or by position from 1."),
  layout: {
    enum: ["auto", "columns", "year-by-month", "year-day-by-month", "year-month-by-day"],
    default: "auto",
    description: "`columns` keeps the table as it stands; the others unfold it.",
  },
  day_first: { type: "boolean", description: "Whether 01/02/2024 is the first of February." },
  decimal: { enum: [".", ","], description: "The decimal mark." },
  delimiter: { enum: [",", ";", "|", "tab", "space"], description: "What separates the cells of a row." },
  header: { type: "boolean", description: "Whether the first row holds the column names." },
  lines: text("The lines that hold the table, header included: `20-80`, or `20-` to the end."),
  encoding: text("The text encoding, such as `cp1251`."),
};

const optionFields = fieldsOf({ properties: READING_OPTIONS }, {});
const options = fieldsControl(optionFields, grid(optionFields.values()));
let lastFile = null;
let lastAttempt = null;
let announce;

/** `onChange` gets {dataset, name, path}, or null while there is no readable file. */
export function watchUploads(onChange) {
  announce = onChange;
  byId("reading-fields").append(options.node);
  byId("reading-form").addEventListener("submit", (event) => {
    event.preventDefault();
    send(lastFile);
  });
  byId("file").addEventListener("change", ({ target }) => {
    if (target.files.length) upload(target.files[0]);
    target.value = "";
  });
  // The whole window takes the drop: a near miss would make the browser leave the page for the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      byId("drop").classList.toggle("over", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) upload(event.dataTransfer.files[0]);
    });
  }
}

/** Resolves to whether the file was read. */
export function upload(file) {
  options.write(undefined);
  byId("reading").open = false;
  return send(file);
}

async function send(file) {
  const attempt = (lastAttempt = {});
  const query = new URLSearchParams(options.read()).toString();
  const path = `v1/datasets${query && "?"}${query}`;
  lastFile = file;
  clearErrors(options.node);
  say(byId("upload-error"));
  byId("upload-status").textContent = `Reading ${file.name}…`;
  const request = { method: "POST", body: file, headers: { "Content-Type": "application/octet-stream" } };
  const { dataset, problem } = await callForJson(path, request).then(
    (dataset) => ({ dataset }),
    (problem) => ({ problem }),
  );
  if (attempt !== lastAttempt) return false;
  byId("upload-status").textContent = dataset ? `Read ${file.name}: ${count(dataset.rows)} rows.` : "";
  byId("dataset").replaceChildren(...(dataset ? description(dataset) : []));
  byId("reading").hidden = false;
  byId("reading").open ||= dataset ? dataset.columns.some((column) => column.problem) : problem.status === 422;
  if (problem) {
    byId("upload-error").replaceChildren(`${file.name} was not read: `, ...prose(problem.message));
    showErrors(options, problem.errors ?? []);
  }
  announce(dataset ? { dataset, name: file.name, path } : null);
  return Boolean(dataset);
}

function shown(value) {
  if (typeof value !== "number") return value ?? "—";
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));
}

function description({ columns, notes, preview }) {
  const summary = ({ name, type, values, ...column }) => [
    element("strong", {}, name),
    type,
    count(column.count),
    count(column.missing),
    type === "text" ? (values?.slice(0, 5).join(", ") ?? "—") : `${shown(column.min)} to ${shown(column.max)}`,
    shown(column.mean),
  ];
  const firstRows = preview.map((row) => row.map((cell) => String(cell ?? "—")));
  return [
    element("h3", {}, "How it was read"),
    element("ul", { class: "notes" }, notes.map((note) => element("li", {}, prose(note)))),
    ...columns.filter(({ problem }) => problem).map(({ problem }) => element("p", { class: "caution" }, prose(problem))),
    table("Columns", ["Column", "Type", "Values", "Gaps", "Range", "Mean"], columns.map(summary)),
    element("details", {}, element("summary", {}, "The first rows"), table("The first rows", columns.map(({ name }) => name), firstRows)),
  ];
}
