// Typed text as JSON values. What is not a number stays text, for the service to refuse by name.

import { element } from "./dom.js";
import { Unreadable } from "./field.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const GAP = /^(|na|n\/a|nan|null)$/i;

export function numberOrText(text) {
  const plain = text.replaceAll("−", "-");
  return NUMBER.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : text;
}

export function parseJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    throw new Unreadable("is not valid JSON");
  }
}

/** Values separated by commas, semicolons, lines or spaces. An empty cell is a gap. */
export function parseList(text) {
  if (text.startsWith("[")) return parseJson(text);
  if (/\d,\d/.test(text) && /[\s;]/.test(text)) {
    throw new Unreadable("has commas that could be decimal marks: write 4.1, and put a space after each separating comma");
  }
  const rows = text.replace(/[,;]$/, "").split(/[,;][ \t]*\n|[,;\n\t]/).map((cell) => cell.trim());
  const cells = rows.flatMap((cell) => (/^\d{4}-\d\d-\d\d \d\d:\S+$/.test(cell) ? [cell] : cell.split(/\s+/)));
  return cells.map((cell) => (GAP.test(cell) ? null : numberOrText(cell)));
}

export const listAsText = (values) =>
  values.some(Array.isArray) ? JSON.stringify(values) : values.map((value) => value ?? "NA").join(", ");

export function textControl({ parse = String, format = String, tag = "input", ...attributes } = {}) {
  const input = element(tag, { autocomplete: "off", spellcheck: "false", ...attributes });
  return {
    node: input,
    input,
    read: () => (input.value.trim() === "" ? undefined : parse(input.value.trim())),
    write: (value) => (input.value = value == null ? "" : format(value)),
  };
}
