// The key, and the request that Solve sends.

import { callForJson, hasKey, Problem, setKey } from "./api.js";
import { byId, clearErrors, numberIn, showErrors } from "./dom.js";
import { follow, listRecent } from "./jobs.js";
import { chosenLosses, readFileIfUnread } from "./losses.js";
import { price, risk } from "./measures.js";

async function request() {
  const premium = { principle: price.read() };
  if (byId("budget").value.trim()) premium.max = numberIn(byId("budget"));
  const problem = { type: "transfer", insurer: { risk: risk.read() }, premium, losses: await chosenLosses() };
  if (byId("layers").value.trim()) {
    const lines = problem.losses.columns ?? Object.keys(problem.losses.simulate.lines);
    problem.terms = Object.fromEntries(lines.map((line) => [line, { max_layers: numberIn(byId("layers")) }]));
  }
  return { problem, study: byId("study").value ? { type: byId("study").value } : undefined };
}

byId("solve-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  clearErrors(event.target);
  byId("solve").disabled = true;
  try {
    const body = JSON.stringify(await request());
    follow(await callForJson("jobs", { method: "POST", body, headers: { "Content-Type": "application/json" } }));
  } catch (problem) {
    showErrors(event.target, problem);
  }
  byId("solve").disabled = false;
});

function refuseKey(detail) {
  showErrors(byId("key-form"), new Problem(0, detail, [{ pointer: "/key", detail }]));
}

document.addEventListener("keyrefused", () => {
  byId("key-form").hidden = false;
  byId("key").focus();
  if (hasKey()) refuseKey("The service does not know this key.");
});

byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  const key = byId("key").value.trim();
  if (!/^[ -~]+$/.test(key)) return refuseKey("Give the key in plain letters, digits and punctuation.");
  setKey(key);
  byId("key").value = "";
  byId("key-form").hidden = true;
  for (const form of document.forms) clearErrors(form);
  listRecent();
  readFileIfUnread();
});

for (const form of document.forms) clearErrors(form);
listRecent();
