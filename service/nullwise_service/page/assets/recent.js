// The caller's latest jobs, to open again.

import { callForJson } from "./api.js";
import { button, byId, element, table } from "./dom.js";

export async function listRecentJobs(onOpen) {
  const row = ({ id, label, test, status, created }) => [
    button(label || test, () => onOpen(id), { class: "quiet" }),
    test,
    status,
    new Date(created).toLocaleString(),
  ];
  const content = await callForJson("v1/jobs?limit=20").then(
    ({ jobs }) => (jobs.length ? table("Recent jobs", ["Job", "Test", "Status", "Sent"], jobs.map(row)) : "None yet."),
    (problem) => element("p", { class: "error" }, problem.message),
  );
  byId("recent-jobs").replaceChildren(content);
}
