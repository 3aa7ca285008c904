// The form as a draft: reading it, showing one, and keeping it through a reload.

import { hasCovers, hasTower, usualLines } from "./covers.js";
import { byId, element } from "./dom.js";
import { ACCOUNT_LIMITS, FIGURE_TITLES, limitsIn } from "./limits.js";
import { currentSource } from "./losses.js";
import { MARKET, PRESETS, showParameters } from "./measures.js";
import { hasExpiring, variesALimit } from "./question.js";
import { quotes } from "./quotes.js";
import { fitsQuotes, isBlank } from "./request.js";
import { Rows } from "./rows.js";

// Quotes are confidential, so the draft lasts only as long as the tab. Change the name if its shape changes.
const STORED = "cedant-draft-2";

export const form = byId("solve-form");
const appetite = new Rows("appetite", "Limit", {
  risk: { title: "Measure", choices: { cvar: "CVaR (TVaR)", var: "VaR" }, first: "cvar" },
  period: { title: "1 in", first: "200" },
  of: { title: "Of", choices: FIGURE_TITLES, first: "retained" },
  max: { title: "At most", hint: "no limit" },
  confidence: { title: "Confidence", hint: "such as 90%", isExtra: true },
  name: { title: "Name", isExtra: true },
});
const quotas = new Rows("quotas", "Quota share", {
  name: { title: "Name", hint: "Quota share" },
  premium: { title: "Premium for 100%" },
  commission: { title: "Commission", hint: "0%" },
  max_share: { title: "Max share", hint: "100%" },
  on: { title: "Lines", hint: "all" },
  sliding_scale: { title: "Sliding scale", hint: "as 38% at 50%; 22% at 70%" },
  event_limit: { title: "Event limit", hint: "none" },
  share: { title: "Fixed share", hint: "chosen", isExtra: true },
  share_step: { title: "Share step", hint: "default", isExtra: true },
  reinsurer: { title: "Reinsurer", hint: "optional", isExtra: true },
  expiring_share: { title: "Expiring share", hint: "0%", isExtra: true },
  compared_share: { title: "Share to compare", hint: "0%", isExtra: true },
});
// The table always has a row, so it is out of sight until one is asked for.
let isQuotaWanted = false;
// A reopened request's labels, which the form has no control for.
let labels;

export function currentDraft() {
  const controls = [...form.elements].filter(
    (control) => control.name && (control.type !== "radio" || control.checked),
  );
  const fields = Object.fromEntries(
    controls.map((control) => [control.name, control.type === "checkbox" ? control.checked : control.value]),
  );
  const tables = { quotes: quotes.read(), quotas: quotas.read(), appetite: appetite.read() };
  return { fields, ...tables, source: currentSource(), labels };
}

// All of a draft but its source.
export function showDraft(draft) {
  for (const id of Object.keys(PRESETS)) {
    byId(id).value = draft.fields[id];
    showParameters(id);
  }
  for (const [name, value] of Object.entries(draft.fields)) {
    const control = form.elements[name];
    if (control) control[control.type === "checkbox" ? "checked" : "value"] = value;
  }
  quotes.show(draft.quotes);
  quotas.show(draft.quotas);
  isQuotaWanted = !draft.quotas.every(isBlank);
  appetite.show(draft.appetite);
  offerLimits(currentDraft(), draft.fields.varied);
  labels = draft.labels;
  byId("paste-status").textContent = "";
  showWhatApplies();
}

function offerLimits(draft, chosen) {
  const options = limitsIn(draft).map(({ id, name }) =>
    element("option", { value: id, selected: id === chosen }, name),
  );
  byId("varied").replaceChildren(...options);
}

function showColumn(name) {
  for (const cell of form.querySelectorAll(`.entry .${name}`)) cell.hidden = false;
}

// A part is shown only if every word of its data-when holds.
export function showWhatApplies() {
  const draft = currentDraft();
  const { fields, source } = draft;
  const tower = fields.problem === "programme" && hasTower(draft);
  const holds = {
    [fields.problem]: true,
    form: fields.problem !== "json",
    tower,
    priced: tower || fields.problem === "transfer",
    unfitted: !fitsQuotes(draft),
    quoted: hasCovers(draft),
    unquoted: !hasCovers(draft),
    quota: isQuotaWanted,
    inuring: !isQuotaWanted && new Set(draft.quotes.map((row) => row.basis || "occurrence")).size > 1,
    expiring: hasExpiring(draft) || fields.study === "max_changes",
    accounts: fields.accounts,
    stress: fields.stress,
    confidence: fields["ask-confidence"] || Object.keys(ACCOUNT_LIMITS).some((id) => fields[`${id}-confidence`]),
    varied: variesALimit(fields) && limitsIn(draft).length > 1,
    compare: fields.study === "compare",
    events: source?.hasEvents ?? true,
    occurrence: fields["tower-basis"] === "occurrence",
    lines: source?.lines.length > 1,
    pasted: fields.paste.trim(),
    automatic: !fields.risk,
  };
  for (const part of form.querySelectorAll("[data-when]"))
    part.hidden = !part.dataset.when.split(" ").every((word) => holds[word]);
  quotes.showExtras(fields["more-terms"]);
  quotas.showExtras(fields["more-terms"]);
  appetite.showExtras(fields["ask-confidence"]);
  draft.quotes.forEach(({ basis }, index) => {
    byId(`quotes-${index}-on`).placeholder = (source && usualLines(basis, source)?.join(", ")) ?? "all";
  });
  if (holds.expiring || holds.compare) showColumn("expiring_share");
  if (holds.compare) showColumn("compared_share");
  if (document.activeElement !== byId("varied")) offerLimits(draft, fields.varied);
}

// An error's advice may name a column that is out of sight.
export function showColumnsInErrors() {
  const said = [...form.querySelectorAll(".error")].map((error) => error.textContent).join();
  const hidden = [...quotes.table.querySelectorAll("th[hidden]")];
  if (!hidden.some((heading) => said.includes(`“${heading.textContent}”`))) return;
  byId("more-terms").checked = true;
  showWhatApplies();
}

// The column may be beyond the table's edge.
byId("expiring").addEventListener("change", ({ target }) => {
  if (target.checked) byId("quotes-0-expiring_share").scrollIntoView({ block: "nearest", inline: "nearest" });
});
// This follows the table's own listener, which has added a row.
byId("quotas-add").addEventListener("click", () => {
  if (!isQuotaWanted) quotas.show([]);
  isQuotaWanted = true;
  showWhatApplies();
  quotas.body.lastChild.querySelector(".premium input").focus();
});
quotas.table.addEventListener("input", ({ target }) => {
  const isRowRemoved = target === quotas.table;
  if (isRowRemoved) isQuotaWanted = !quotas.read().every(isBlank);
});
byId("risk-add").addEventListener("click", () => {
  quotes.show([...quotes.read().filter((row) => !isBlank(row)), { basis: "risk" }]);
  quotes.body.lastChild.querySelector("input").focus();
});

export function keepDraft() {
  try {
    sessionStorage.setItem(STORED, JSON.stringify(currentDraft()));
  } catch {
    // It is too large to keep, and an older draft would mislead.
    sessionStorage.removeItem(STORED);
  }
}

export const keptDraft = () => JSON.parse(sessionStorage.getItem(STORED));

// With these and the automatic aim, cover starts at about the 1-in-10 to 1-in-25 loss, whatever the scale.
showDraft({ fields: { risk: "", price: MARKET }, quotes: [], quotas: [], appetite: [] });
export const BLANK = currentDraft();
