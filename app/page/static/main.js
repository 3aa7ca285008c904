// What the buttons do: solving, and opening an example or an earlier request in the form.

import { callForJson, Problem } from "./api.js";
import { byId, element, offer } from "./dom.js";
import { clearErrors, showErrors } from "./errors.js";
import { EXAMPLES, withoutExample } from "./examples.js";
import {
  BLANK,
  currentDraft,
  form,
  keepDraft,
  keptDraft,
  showColumnsInErrors,
  showDraft,
  showWhatApplies,
} from "./form.js";
import { follow, followedRequest, followLinked, inPageWords, namesIn } from "./jobs.js";
import "./key.js";
import { currentSource, forget, retryLosses, useLosses, whenRead } from "./losses.js";
import { takePasted } from "./quotes.js";
import { listRecent } from "./recent.js";
import { draftOf } from "./reopen.js";
import { requestOf } from "./request.js";

// While an example is in the form: its draft, and the one that it took the place of.
let trial = null;
// The kind of problem that the form last showed, and the JSON that was last written from it.
let kind = "programme";
let written = "";

function writeJson() {
  const draft = currentDraft();
  clearErrors(form);
  try {
    byId("json").value = written = requestOf({ ...draft, fields: { ...draft.fields, problem: kind } }).text;
  } catch (problem) {
    showErrors(form, Problem.at("json", `The form is not yet a request. ${problem.message}`), { "": "json" });
  }
}

function showJson() {
  let text = null;
  try {
    byId("json-view").textContent = text = requestOf(currentDraft()).text;
  } catch (problem) {
    byId("json-view").textContent = problem.message;
  }
  offer(byId("save-json"), text && new Blob([text], { type: "application/json" }));
  byId("edit-json").hidden = !text;
}

function changed() {
  if (form.elements.problem.value !== "json") kind = form.elements.problem.value;
  showWhatApplies();
  keepDraft();
  if (byId("as-json").open) showJson();
}

async function open(request) {
  await useLosses({ losses: request.problem.losses, file: request.source });
  // Where a dataset has gone, the terms are still worth having for the next upload.
  const { problem } = request;
  const guess = {
    losses: problem.losses,
    file: request.source,
    lines: problem.losses.columns ?? ["losses"],
    hasEvents: true,
  };
  showDraft(draftOf(request, currentSource() ?? guess, BLANK));
  clearErrors(form);
  changed();
}

function endTrial() {
  trial = null;
  byId("example").value = "";
}

// An example's amounts are in its own units, so they go. What was typed before it, or over it, stays.
function leaveExample() {
  if (trial) showDraft(withoutExample(currentDraft(), trial));
  endTrial();
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  clearErrors(form);
  byId("solve").disabled = true;
  let places = { "": "solve" };
  let names = [];
  try {
    if (currentDraft().fields.problem === "programme") takePasted();
    await whenRead();
    const request = requestOf(currentDraft());
    places = request.places;
    names = namesIn(request.problem);
    follow(
      await callForJson("jobs", {
        method: "POST",
        body: request.text,
        headers: { "Content-Type": "application/json" },
      }),
    );
  } catch (problem) {
    showErrors(form, problem, places, (text) => inPageWords(text, names));
    showColumnsInErrors();
  }
  byId("solve").disabled = false;
});

byId("edit").addEventListener("click", async () => {
  try {
    const request = await followedRequest();
    if (!request) throw new Error("This request holds its own losses, and is too long to edit here.");
    endTrial();
    await open(request);
    form.querySelector("[name=problem]:checked").focus();
  } catch (problem) {
    byId("job-error").textContent = problem.message;
  }
});

byId("edit-json").addEventListener("click", () => {
  writeJson();
  form.elements.problem.value = "json";
  changed();
  byId("json").focus();
});

// What has been typed as JSON is only replaced on request.
form.querySelector("[value=json]").addEventListener("input", () => {
  if (["", written].includes(byId("json").value.trim())) writeJson();
});
byId("json-afresh").addEventListener("click", () => {
  writeJson();
  changed();
});

byId("start-again").addEventListener("click", () => {
  trial = null;
  showDraft(BLANK);
  clearErrors(form);
  changed();
});

byId("example").append(...EXAMPLES.map(({ name }, value) => element("option", { value }, name)));
byId("example").addEventListener("change", async () => {
  const example = EXAMPLES[byId("example").value];
  if (!example) {
    leaveExample();
    return forget();
  }
  const before = trial ? withoutExample(currentDraft(), trial) : currentDraft();
  await open(example);
  trial = { before, example: currentDraft() };
});
document.addEventListener("filechosen", leaveExample);
document.addEventListener("sourcechanged", changed);
document.addEventListener("keygiven", () => [listRecent, retryLosses, followLinked].forEach((resume) => resume()));
form.addEventListener("input", changed);
form.addEventListener("click", (event) => event.target.id.endsWith("-add") && changed());
byId("as-json").addEventListener("toggle", showJson);

const kept = keptDraft();
if (kept) showDraft(kept);
if (kept?.fields.problem === "transfer") kind = "transfer";
if (kept?.source) useLosses(kept.source);
listRecent();
followLinked();
