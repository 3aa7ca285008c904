// Following one job, from its progress to its result and its report.

import { call, callForJson, callForShortJson } from "./api.js";
import { byId, element, offer } from "./dom.js";
import { number } from "./figures.js";
import { clearGap, showGap } from "./gap-chart.js";
import { isActive, linkTo, listRecent, STATES, submittedAt, titleOf, toneOf } from "./recent.js";
import { inFormWords } from "./words.js";

// In characters. A longer request holds its losses, and is no thing to edit by hand.
const LONGEST_REQUEST = 500_000;
// These need every one of their solves.
const NOT_STOPPABLE = ["stability", "holdout"];
const pause = (seconds) => new Promise((resume) => setTimeout(resume, 1000 * seconds));
// The job in the result panel. Replies about any earlier one are ignored.
let followed = null;
const workbook = element("a", {});

// Null where it is too long.
export const followedRequest = () => callForShortJson(`jobs/${followed.id}/request`, LONGEST_REQUEST);

// Someone who types JSON needs the fields' own names.
export function inPageWords(text, names) {
  return byId("solve-form").elements.problem.value === "json" ? text : inFormWords(text, names);
}

export const namesIn = (problem) => Object.keys({ ...problem?.covers, ...problem?.towers, ...problem?.appetite });

function say(text, kind) {
  Object.assign(byId("job-status"), { textContent: text, className: kind ? `badge ${kind}` : "" });
}

export async function follow(job) {
  const mine = (followed = { id: job.id, since: null });
  history.replaceState(null, "", linkTo(job.id));
  clearPanel(job);
  try {
    listRecent();
    while (isActive(job)) {
      showProgress(job);
      job = await nextState(job);
      if (followed !== mine) return;
    }
    hideRunning();
    listRecent();
    byId("job-error").textContent = inPageWords(explain(job.error));
    if (job.status === "succeeded") await showOutcome(mine);
    else say(STATES[job.status], toneOf(job));
  } catch (problem) {
    if (followed !== mine) return;
    if (!byId("job-status").className) say("");
    byId("job-error").textContent = problem.message;
  }
  if (followed !== mine) return;
  hideRunning();
  byId("progress").hidden = byId("drawing").hidden = true;
}

function hideRunning() {
  byId("cancel").hidden = byId("stop").hidden = true;
  clearGap();
}

function explain(error) {
  const causes = error?.errors?.map(({ detail }) => detail) ?? [];
  return causes.length ? causes.join(" ") : (error?.detail ?? "");
}

function clearPanel(job) {
  for (const id of ["job-status", "job-error", "outcome"]) byId(id).replaceChildren();
  for (const id of ["open-report", "save-report"]) offer(byId(id), null);
  byId("job-title").textContent = titleOf(job);
  byId("job-about").textContent = `${submittedAt(job)} · job ${job.id}`;
  byId("save-workbook").href = `v1/jobs/${job.id}/report.xlsx`;
  byId("welcome").hidden = byId("save-workbook").hidden = byId("drawing").hidden = true;
  byId("job").hidden = byId("progress").hidden = byId("cancel").hidden = false;
  byId("stop").hidden = true;
  clearGap();
  byId("progress").removeAttribute("value");
  byId("job").focus({ preventScroll: true });
  byId("job").scrollIntoView();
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

function showProgress({ status, type, progress, started_at, stop_requested }) {
  const state = progress?.stage ? `${STATES[status]}: ${progress.stage}` : STATES[status];
  const parts = [stop_requested ? "Stopping, as soon as there is a valid contract to keep" : state];
  if (progress?.total) {
    Object.assign(byId("progress"), { max: progress.total, value: progress.done ?? 0 });
    parts.push(`${number(progress.done ?? 0)} of ${number(progress.total)}`);
  }
  say(`${parts.join(", ")}…`);
  // The browser's clock may be behind the service's.
  if (started_at) followed.since ??= Math.min(Date.parse(started_at), Date.now());
  showGap(progress, (Date.now() - followed.since) / 1000);
  const hasSome = progress?.objective != null || progress?.done > 0;
  byId("stop").hidden = stop_requested || !hasSome || NOT_STOPPABLE.includes(type);
}

// The service words the result, and escapes users' text in it.
function showSummary(html, names) {
  const outcome = byId("outcome");
  outcome.innerHTML = html;
  for (const text of outcome.querySelectorAll(".lead, .warnings li"))
    text.textContent = inPageWords(text.textContent, names);
  const badge = outcome.querySelector(".status .badge");
  say(badge?.textContent ?? STATES.succeeded, badge?.classList[1] ?? "plain");
  badge?.parentElement.remove();
}

async function showOutcome(mine) {
  const [summary, request] = await Promise.all([
    call(`jobs/${mine.id}/summary`).then((reply) => reply.text()),
    followedRequest().catch(() => null),
  ]);
  if (followed !== mine) return;
  const about = [
    request?.source !== request?.name && request.source,
    request?.currency && `Amounts in ${request.currency}`,
  ];
  byId("job-about").prepend(...about.filter(Boolean).map((text) => `${text} · `));
  byId("progress").hidden = true;
  byId("drawing").hidden = false;
  byId("save-workbook").hidden = false;
  showSummary(summary, namesIn(request?.problem));
  // A plain link could not carry the key, so the report is fetched and opened from memory.
  const report = await (await call(`jobs/${mine.id}/report`)).blob();
  if (followed !== mine) return;
  for (const id of ["open-report", "save-report"]) offer(byId(id), report);
  byId("save-report").download = `cedant-${mine.id}.html`;
}

// The job that the address names, as after a reload.
export async function followLinked() {
  const [, id] = location.hash.match(/^#job=(\w+)$/) ?? [];
  if (!id || id === followed?.id) return;
  try {
    follow(await callForJson(`jobs/${id}`));
  } catch (problem) {
    if (problem.status === 404) byId("welcome-error").textContent = problem.message;
  }
}

addEventListener("hashchange", followLinked);
document.addEventListener("jobchosen", (event) => follow(event.detail));
// The workbook is made only when it is asked for, and fetched with the key.
byId("save-workbook").addEventListener("click", async (event) => {
  event.preventDefault();
  const [link, { id }] = [event.currentTarget, followed];
  if (link.ariaBusy) return;
  link.ariaBusy = "true";
  try {
    offer(workbook, await (await call(`jobs/${id}/report.xlsx`)).blob());
    workbook.download = `cedant-${id}.xlsx`;
    workbook.click();
  } catch (problem) {
    byId("job-error").textContent = problem.message;
  }
  link.ariaBusy = null;
});
for (const action of ["stop", "cancel"])
  byId(action).addEventListener("click", () => {
    call(`jobs/${followed.id}/${action}`, { method: "POST" }).catch((problem) => {
      byId("job-error").textContent = problem.message;
    });
  });
