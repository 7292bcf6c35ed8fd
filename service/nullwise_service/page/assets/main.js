// Joins the steps: a file and a test make a form, and the form makes a job.

import { call, callForJson } from "./api.js";
import { listTests, showChosen } from "./chooser.js";
import { curlTest, curlUpload } from "./curl.js";
import { button, byId, copy, say } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { Unreadable, clearErrors, showErrors } from "./field.js";
import { testForm } from "./form.js";
import { follow, forgetJob } from "./job.js";
import { listRecentJobs } from "./recent.js";
import { upload, watchUploads } from "./upload.js";

const state = { upload: null, test: null, form: null, sending: false };

const reporting = (action) => async (...given) => {
  say(byId("notice"));
  try {
    await action(...given);
  } catch (problem) {
    say(byId("notice"), problem.message);
    byId("notice").scrollIntoView({ block: "center" });
  }
};

async function choose(name) {
  if (name !== state.test?.name) {
    state.test = await callForJson(`v1/tests/${name}`);
    buildForm();
    forgetJob();
  }
  showChosen(state.test);
}

function buildForm() {
  state.form = testForm(state.test.request_schema, state.upload?.dataset);
  byId("fields").replaceChildren(state.form.node);
  fill({});
}

function fill(fields) {
  state.form.write(fields);
  clearErrors(state.form.node);
  say(byId("form-error"));
  showCurl();
}

/** Series that the request leaves out are emptied, not left to the dataset's obvious columns. */
const exactly = (fields) => ({ ...Object.fromEntries(state.form.series.map((name) => [name, null])), ...fields });

function showCurl() {
  if (!state.form) return;
  byId("curl-source").hidden = !state.upload;
  byId("curl-upload").textContent = state.upload ? curlUpload(state.upload) : "";
  try {
    byId("curl").textContent = curlTest(state.test.name, state.form.read() ?? {});
  } catch (failure) {
    if (!(failure instanceof Unreadable)) throw failure;
    byId("curl").textContent = "A field of the form cannot be read. Run the test to see which.";
  }
}

async function run(event) {
  event.preventDefault();
  if (state.sending) return;
  const { form, test } = state;
  clearErrors(form.node);
  say(byId("form-error"));
  forgetJob();
  const job = await submit(test, form).catch((failure) => refuse(form, failure));
  const ended = job && (await follow(job.id));
  if (ended?.error) showErrors(form, ended.error.errors ?? []);
}

async function submit(test, form) {
  const headers = { "Content-Type": "application/json", Prefer: "wait=1" };
  const body = JSON.stringify(form.read() ?? {});
  setSending(true);
  return callForJson(`v1/tests/${test.name}`, { method: "POST", headers, body }).finally(() => setSending(false));
}

function setSending(sending) {
  state.sending = sending;
  byId("run").textContent = sending ? "Sending…" : "Run the test";
}

function refuse(form, failure) {
  failure.field?.complain(failure.message);
  const first = failure.field ?? showErrors(form, failure.errors ?? []);
  say(byId("form-error"), `Not run: ${failure.field ? "a field " : ""}${failure.message}`);
  (first ?? byId("form-error")).focus();
}

async function openExample({ file, test, columns, options }) {
  const content = await (await call(`page/${file}`)).blob();
  if (!(await upload(new File([content], file)))) return;
  await choose(test);
  const series = Object.entries(columns).map(([name, column]) => [name, { column }]);
  fill(exactly({ ...Object.fromEntries(series), ...options }));
  byId("run").focus();
}

function followAddress() {
  const id = new URLSearchParams(location.hash.slice(1)).get("job");
  if (id) follow(id);
}

watchUploads((uploaded) => {
  state.upload = uploaded;
  if (state.test) buildForm();
  forgetJob();
});
byId("examples").append(...EXAMPLES.map((example) => button(example.title, reporting(() => openExample(example)))));
byId("test-form").addEventListener("submit", run);
for (const type of ["input", "change"]) byId("test-form").addEventListener(type, showCurl);
document.addEventListener("keychange", showCurl);
byId("fill-example").addEventListener("click", () => fill(exactly(state.test.example)));
byId("copy-curl").addEventListener("click", ({ target }) => copy(byId("curl"), target));
byId("recent").addEventListener("toggle", ({ target }) => target.open && listRecentJobs(follow));
addEventListener("hashchange", followAddress);
followAddress();
await reporting(async () => listTests((await callForJson("v1/tests")).tests, reporting(choose)))();
