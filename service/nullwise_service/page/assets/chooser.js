// Step 2: choose a test by the question that it answers.

import { button, byId, element, prose } from "./dom.js";

const SUBJECTS = {
  location: "Levels and differences",
  distribution: "Distributions",
  association: "Correlation",
  trend: "Trends and shifts",
  periodicity: "Cycles",
  spectra: "Spectra",
  memory: "Long memory",
  seasonal: "Seasonal structure",
};

export function listTests(tests, onChoose) {
  const entry = (test) =>
    button([element("span", {}, prose(test.question)), element("small", {}, test.title)], () => onChoose(test.name), {
      class: "question",
      "data-test": test.name,
      "data-words": [test.name, test.title, test.question, test.purpose, test.subject].join(" ").toLowerCase(),
    });
  const groups = [...new Set(tests.map(({ subject }) => subject))].map((subject) =>
    element("div", {}, element("h3", {}, SUBJECTS[subject] ?? subject), tests.filter((test) => test.subject === subject).map(entry)),
  );
  byId("questions").replaceChildren(...groups);
  byId("search").addEventListener("input", filter);
  filter();
}

function filter() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const groups = [...byId("questions").children];
  for (const group of groups) {
    const entries = [...group.querySelectorAll("button")];
    for (const entry of entries) entry.hidden = !words.every((word) => entry.dataset.words.includes(word));
    group.hidden = entries.every((entry) => entry.hidden);
  }
  byId("no-match").textContent = groups.every((group) => group.hidden) ? "No test mentions that." : "";
}

export function showChosen({ question, title, citation, purpose, assumptions }) {
  byId("chosen").replaceChildren(
    element("p", { class: "asked" }, prose(question)),
    element("p", {}, element("strong", {}, `${title}. `), prose(purpose), element("span", { class: "help" }, ` ${citation}`)),
    element("h3", {}, "It assumes"),
    element("ul", { class: "notes" }, assumptions.map((assumption) => element("li", {}, prose(assumption)))),
    button("Ask another question", () => reveal("chooser", "search")),
  );
  reveal("chosen", "chosen");
}

function reveal(shown, focused) {
  for (const id of ["chooser", "chosen"]) byId(id).hidden = id !== shown;
  byId("setup").hidden = shown !== "chosen";
  byId(focused).focus();
}
