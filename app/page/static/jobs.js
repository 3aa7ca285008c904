// Following one job to its report, and the list of recent ones.

import { call, callForJson } from "./api.js";
import { amount, byId, element, withLabels } from "./dom.js";

const RECENT = 10;
const STATES = { queued: "Waiting for a worker", running: "Running", succeeded: "Finished", failed: "Failed", cancelled: "Cancelled" };
const ENDINGS = { optimal: "Proved optimal", feasible: "Valid, but not proved optimal", infeasible: "Infeasible" };

const isActive = (job) => job.status === "queued" || job.status === "running";
const pause = (seconds) => new Promise((resume) => setTimeout(resume, 1000 * seconds));
const submittedAt = (job) => new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
const say = (text) => (byId("job-status").textContent = text);
// The job in the result panel. Replies about any earlier one are ignored.
let followed = null;
let nextListing;

export async function follow(job) {
  const mine = (followed = { id: job.id });
  clearPanel();
  byId("job-about").textContent = `The ${job.type} job of ${submittedAt(job)}.`;
  try {
    listRecent();
    while (isActive(job)) {
      showProgress(job);
      job = await nextState(job);
      if (followed !== mine) return;
    }
    byId("cancel").hidden = true;
    listRecent();
    if (job.status === "succeeded") await showOutcome(mine);
    else say(`${STATES[job.status]}.`);
    if (followed === mine) byId("job-error").textContent = explain(job.error);
  } catch (problem) {
    if (followed !== mine) return;
    say("");
    byId("job-error").textContent = problem.message;
  }
  if (followed === mine) byId("progress").hidden = byId("cancel").hidden = true;
}

function explain(error) {
  const causes = error?.errors?.map(({ detail }) => detail) ?? [];
  return causes.length ? causes.join(" ") : (error?.detail ?? "");
}

function clearPanel() {
  for (const id of ["job-status", "job-error", "figures", "warnings"]) byId(id).replaceChildren();
  URL.revokeObjectURL(byId("open-report").href);
  byId("open-report").hidden = byId("save-report").hidden = true;
  byId("job").hidden = byId("progress").hidden = byId("cancel").hidden = false;
  byId("progress").removeAttribute("value");
  byId("job").focus();
}

// A job outlives a restart of the service, so the page waits one out.
async function nextState(job) {
  try {
    return await callForJson(`jobs/${job.id}?wait=1`);
  } catch (problem) {
    if (problem.status > 0 && problem.status < 500) throw problem;
    if (followed.id === job.id) say(`${problem.message} Trying again…`);
    await pause(2);
    return job;
  }
}

function showProgress({ status, progress }) {
  const parts = [progress?.stage ? `${STATES[status]}: ${progress.stage}` : STATES[status]];
  if (progress?.total) {
    Object.assign(byId("progress"), { max: progress.total, value: progress.done ?? 0 });
    parts.push(`${amount(progress.done ?? 0)} of ${amount(progress.total)}`);
  }
  if (progress?.objective != null) parts.push(`objective ${amount(progress.objective)}`);
  if (progress?.gap != null) parts.push(`gap ${progress.gap.toExponential(1)}`);
  say(`${parts.join(", ")}…`);
}

async function showOutcome(mine) {
  const outcome = await callForJson(`jobs/${mine.id}/result?vectors=false`);
  if (followed !== mine) return;
  const isSolve = outcome.type === "transfer" || outcome.type === "group";
  const verdict = isSolve ? `${ENDINGS[outcome.status]}. ${outcome.reason ?? ""}` : `The ${outcome.type} study is done.`;
  say(`${verdict} Drawing the report…`);
  showFigures(outcome);
  // A plain link could not carry the key, so the report is fetched and opened from memory.
  const report = await (await call(`jobs/${mine.id}/report`)).blob();
  if (followed !== mine) return;
  const href = URL.createObjectURL(report);
  Object.assign(byId("open-report"), { href, hidden: false });
  Object.assign(byId("save-report"), { href, hidden: false, download: `cedant-${mine.id}.html` });
  say(verdict);
}

function showFigures(outcome) {
  const figures = {
    Premium: outcome.premium,
    "Expected ceded loss": outcome.expected_ceded,
    "Risk before": outcome.insurer?.before,
    "Risk after, with premium": outcome.insurer?.after,
    Saving: outcome.type === "group" ? outcome.saving : null,
  };
  for (const [label, value] of Object.entries(figures)) {
    if (value != null) byId("figures").append(element("dt", {}, label), element("dd", {}, amount(value)));
  }
  const warnings = outcome.diagnostics.warnings;
  byId("warnings").append(...warnings.map((text) => element("li", {}, withLabels(text))));
}

export async function listRecent() {
  let jobs = [];
  try {
    ({ jobs } = await callForJson(`jobs?limit=${RECENT}`));
    byId("recent-status").textContent = jobs.length ? "" : "None yet.";
  } catch (problem) {
    byId("recent-status").textContent = problem.status === 401 ? "Give a key to see its jobs." : problem.message;
  }
  const focused = document.activeElement.id;
  byId("recent").replaceChildren(...jobs.map(recentRow));
  if (focused.startsWith("recent-")) byId(focused)?.focus();
  clearTimeout(nextListing);
  if (jobs.some(isActive)) nextListing = setTimeout(listRecent, 3000);
}

function recentRow(job) {
  const state = ENDINGS[job.result_status] ?? STATES[job.status];
  const details = [submittedAt(job), job.id].map((text) => element("small", {}, text));
  const parts = [element("b", {}, job.type), element("span", {}, state), ...details];
  const properties = { id: `recent-${job.id}`, type: "button", ariaCurrent: job.id === followed?.id };
  return element("li", {}, element("button", { ...properties, onclick: () => follow(job) }, ...parts));
}

byId("cancel").addEventListener("click", () => {
  call(`jobs/${followed.id}/cancel`, { method: "POST" }).catch((problem) => {
    byId("job-error").textContent = problem.message;
  });
});
