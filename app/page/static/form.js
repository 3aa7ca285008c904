// The form as a draft: reading it, showing one, and keeping it through a reload.

import { byId } from "./dom.js";
import { currentSource } from "./losses.js";
import { MARKET, PRESETS, showParameters } from "./measures.js";
import { quotes } from "./quotes.js";
import { FIGURE_TITLES, fitsQuotes, hasTower, isBlank } from "./request.js";
import { Rows } from "./rows.js";

// Quotes are confidential, so the draft lasts only as long as the tab. Change the name if its shape changes.
const STORED = "cedant-draft-1";

export const form = byId("solve-form");
const appetite = new Rows("appetite", "Limit", {
  risk: { title: "Measure", choices: { cvar: "CVaR (TVaR)", var: "VaR" }, first: "cvar" },
  period: { title: "1 in", first: "200" },
  of: { title: "Of", choices: FIGURE_TITLES, first: "retained" },
  max: { title: "At most", hint: "no limit" },
  confidence: { title: "Confidence", hint: "such as 90%", isExtra: true },
  name: { title: "Name", isExtra: true },
});
// A reopened request's labels, which the form has no control for.
let labels;

export function currentDraft() {
  const controls = [...form.elements].filter(
    (control) => control.name && (control.type !== "radio" || control.checked),
  );
  const fields = Object.fromEntries(
    controls.map((control) => [control.name, control.type === "checkbox" ? control.checked : control.value]),
  );
  return { fields, quotes: quotes.read(), appetite: appetite.read(), source: currentSource(), labels };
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
  appetite.show(draft.appetite);
  labels = draft.labels;
  byId("paste-status").textContent = "";
  showWhatApplies();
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
    quoted: !draft.quotes.every(isBlank),
    unquoted: draft.quotes.every(isBlank),
    events: source?.hasEvents ?? true,
    occurrence: fields["tower-basis"] === "occurrence",
    lines: source?.lines.length > 1,
    pasted: fields.paste.trim(),
    automatic: !fields.risk,
  };
  for (const part of form.querySelectorAll("[data-when]"))
    part.hidden = !part.dataset.when.split(" ").every((word) => holds[word]);
  quotes.showExtras(fields["more-terms"]);
  appetite.showExtras(fields["ask-confidence"]);
}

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
showDraft({ fields: { risk: "", price: MARKET }, quotes: [], appetite: [] });
export const BLANK = currentDraft();
