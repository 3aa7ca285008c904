// The list of recent jobs, by name.

import { callForJson } from "./api.js";
import BADGES from "./badges.js";
import { tickFor } from "./diff.js";
import { byId, element, note } from "./dom.js";

const PAGE = 10;
const MOST = 1000;
export const STATES = {
  queued: "Waiting for a worker",
  running: "Running",
  succeeded: "Finished",
  failed: "Failed",
  cancelled: "Cancelled",
};

export const isActive = (job) => job.status === "queued" || job.status === "running";
export const toneOf = (job) => (job.status === "failed" ? "bad" : "plain");
export const titleOf = (job) => job.name ?? `Untitled ${job.type}`;
export const submittedAt = (job) =>
  new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
export const linkTo = (id) => `#job=${id}`;

let shown = PAGE;
let nextListing;

export async function listRecent() {
  let page = { jobs: [] };
  try {
    page = await callForJson(`jobs?limit=${shown}`);
    byId("recent-status").textContent = page.jobs.length ? "" : "None yet.";
  } catch (problem) {
    byId("recent-status").textContent = problem.status === 401 ? "Give a key to see its jobs." : problem.message;
  }
  const focused = document.activeElement.id;
  byId("recent").replaceChildren(...page.jobs.map(row));
  byId("older").hidden = !page.next_cursor || shown >= MOST;
  if (focused.startsWith("recent-")) byId(focused)?.focus();
  clearTimeout(nextListing);
  if (page.jobs.some(isActive)) nextListing = setTimeout(listRecent, 3000);
}

function row(job) {
  const { text, tone } = BADGES[job.result_status] ?? { text: STATES[job.status], tone: toneOf(job) };
  // The list can't tell whether a limit is likely to break on fresh years, so only the result shows green.
  const state = element("span", { className: `badge ${tone === "good" ? "plain" : tone}` }, text);
  const parts = [
    element("b", {}, titleOf(job)),
    state,
    note(`${submittedAt(job)} · ${job.type} · ${job.id.slice(0, 8)}`),
  ];
  const onclick = () => document.dispatchEvent(new CustomEvent("jobchosen", { detail: job }));
  return element(
    "li",
    {},
    element(
      "button",
      { id: `recent-${job.id}`, type: "button", ariaCurrent: location.hash === linkTo(job.id), onclick },
      ...parts,
    ),
    tickFor(job),
  );
}

byId("older").addEventListener("click", () => {
  shown = Math.min(2 * shown, MOST);
  listRecent();
});
