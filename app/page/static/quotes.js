// The table of quotes, and the box that takes them from a spreadsheet.

import { Unreadable } from "./amounts.js";
import { Problem } from "./api.js";
import { byId } from "./dom.js";
import { clearErrors, showErrors } from "./errors.js";
import { counted } from "./figures.js";
import { readQuotes } from "./paste.js";
import { isBlank } from "./reader.js";
import { Rows } from "./rows.js";

const box = byId("paste");

export const quotes = new Rows("quotes", "Quote", {
  name: { title: "Name", hint: "optional" },
  reinsurer: { title: "Reinsurer", isExtra: true },
  limit: { title: "Limit", hint: "unlimited" },
  attachment: { title: "Attachment", hint: "0" },
  price: { title: "Premium or ROL" },
  reinstatements: { title: "Reinstatements", hint: "unlimited free" },
  basis: {
    title: "Applies to",
    choices: { "": "Automatic", occurrence: "Each event", risk: "Each claim", annual: "The year's total" },
    isExtra: true,
  },
  on: { title: "Lines", hint: "all", isExtra: true },
  max_share: { title: "Max share", hint: "100%", isExtra: true },
  expiring_share: { title: "Expiring share", hint: "0%", isExtra: true },
  share: { title: "Fixed share", hint: "chosen", isExtra: true },
  compared_share: { title: "Share to compare", hint: "0%", isExtra: true },
  share_step: { title: "Share step", hint: "any", isExtra: true },
  event_limit: { title: "Event limit", hint: "none", isExtra: true },
  aggregate_deductible: { title: "Aggregate deductible", hint: "0", isExtra: true },
  aggregate_limit: { title: "Aggregate limit", hint: "none", isExtra: true },
  commission: { title: "Commission", hint: "0%", isExtra: true },
});

// Moves what is in the box to the table. What can't be read stays there, and is a Problem.
export function takePasted() {
  if (!box.value.trim()) return;
  try {
    const notes = [];
    const pasted = readQuotes(box.value, notes);
    quotes.show([...quotes.read().filter((row) => !isBlank(row)), ...pasted]);
    box.value = "";
    box.dispatchEvent(new Event("input", { bubbles: true }));
    byId("paste-status").textContent = [`${counted(pasted.length, "quote")} added.`, ...new Set(notes)].join(" ");
  } catch (error) {
    throw error instanceof Unreadable ? Problem.at("paste", error.message) : error;
  }
}

function tryPasted() {
  clearErrors(box.form);
  byId("paste-status").textContent = "";
  try {
    takePasted();
  } catch (problem) {
    showErrors(box.form, problem, { "": "paste" });
  }
}

byId("paste-add").addEventListener("click", tryPasted);
box.addEventListener("input", (event) => event.inputType === "insertFromPaste" && tryPasted());
// Several cells pasted into one would run together.
quotes.table.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (!/[\t\n]|\sxs\s/i.test(text.trim()) || (event.target.id.endsWith("-name") && !/[\t\n]/.test(text.trim()))) return;
  event.preventDefault();
  box.value = [box.value.trim(), text].filter(Boolean).join("\n");
  box.dispatchEvent(new Event("input", { bubbles: true }));
  tryPasted();
});
