// What moved between two jobs, which are ticked in the list of recent ones.

import { call } from "./api.js";
import { byId, element } from "./dom.js";

// The ticked jobs, by id, in the order in which they were ticked.
const picked = new Map();
// Replies about any earlier pair are ignored.
let asked = 0;

const status = element("p", { id: "diff-status", className: "muted", role: "status" });
const outcome = element("div", { id: "diff-outcome" });
const title = element("h2", { id: "diff-title" }, "What moved");
const swap = element("button", { type: "button", className: "link" }, "Swap before and after");
const panel = element(
  "section",
  { id: "diff", className: "card", hidden: true },
  element("div", { className: "spread" }, title, swap),
  status,
  outcome,
);
panel.setAttribute("aria-labelledby", title.id);
document.head.append(element("link", { rel: "stylesheet", href: "page/diff.css" }));
byId("recent").closest("section").after(panel);

// Only a job with a result can be compared.
export function tickFor(job) {
  if (job.status !== "succeeded") return null;
  const box = element("input", {
    id: `recent-pick-${job.id}`,
    type: "checkbox",
    checked: picked.has(job.id),
    ariaLabel: `Compare job ${job.id.slice(0, 8)}`,
    onchange: () => pick(job, box.checked),
  });
  box.setAttribute("aria-describedby", `recent-${job.id}`);
  return element("label", { className: "pick" }, box, "Compare");
}

// A third takes the place of the second, so that several can be set against one.
function pick(job, isTicked) {
  if (isTicked && picked.size === 2) {
    const [, second] = picked.keys();
    picked.delete(second);
    const box = byId(`recent-pick-${second}`);
    if (box) box.checked = false;
  }
  if (isTicked) picked.set(job.id, job);
  else picked.delete(job.id);
  show([...picked.values()].sort((one, other) => new Date(one.created_at) - new Date(other.created_at)));
}

async function show([before, after]) {
  const mine = ++asked;
  panel.hidden = !before;
  swap.hidden = !after;
  swap.onclick = () => show([after, before]);
  outcome.replaceChildren();
  Object.assign(status, { className: "muted", textContent: after ? "Comparing…" : "Tick a second job." });
  if (!after) return;
  try {
    const html = await (await call(`jobs/${before.id}/diff/${after.id}`)).text();
    if (mine !== asked) return;
    // The service escapes users' text in it.
    outcome.innerHTML = html;
    status.textContent = "";
  } catch (problem) {
    if (mine !== asked) return;
    Object.assign(status, { className: "error", textContent: problem.message });
  }
  panel.scrollIntoView();
}
