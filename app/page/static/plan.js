// A file's plan over its first rows, with a menu on each column and one for what a row is, and its reconciliation.

import { byId, element, menuOf } from "./dom.js";
import { number } from "./figures.js";
import words from "./plan-words.js";
import { withLabels } from "./read-options.js";

const UNDECIDED = { "": "work it out" };
// Any number of columns can have these roles. Each of the others belongs to one column.
const SHARED_ROLES = ["loss", "part", "sd", "ignored", null];

const amount = (value) => number(value, 6);

function stepRows(steps) {
  const row = (what, rows, total, change) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, what),
      ...[number(rows), amount(total), Math.abs(change) >= 0.005 ? amount(change) : ""].map((text) =>
        element("td", {}, text),
      ),
    );
  return [
    ...steps.slice(0, 1).map((step) => row("In the file", step.rows_before, step.amount_before, 0)),
    ...steps.map((step) =>
      row(withLabels(step.what), step.rows_after, step.amount_after, step.amount_after - step.amount_before),
    ),
  ];
}

// Guesses are made afresh in the light of the user's change. The losses stay, so that no line goes unasked.
// It has no `doubted_by`, which is for a later file, and no `options`, which have their own controls.
function asEdited({ format, rows, stated, columns }) {
  const kept = ({ name, role, stated, holds }) => ({ name, role: stated || role === "loss" ? role : null, stated, holds });
  return { format, rows: stated ? rows : null, stated, columns: columns.map(kept) };
}

export class PlanView {
  plan = null;

  // `onEdit` is given the plan to send.
  constructor(suffix, onEdit) {
    Object.assign(this, { suffix, onEdit });
  }

  part(id) {
    return byId(id + this.suffix);
  }

  show(plan) {
    this.plan = plan ? structuredClone(plan) : null;
    this.part("plan").hidden = !plan;
    this.reconcile(plan);
    if (!plan) return;
    const rows = menuOf({ ...UNDECIDED, ...words.rows }, { id: `plan-rows${this.suffix}` });
    rows.value = plan.rows ?? "";
    rows.addEventListener("change", () => {
      Object.assign(this.plan, { rows: rows.value || null, stated: Boolean(rows.value) });
      this.part("plan-reason").textContent = "";
      this.edited();
    });
    this.part("plan-row-kind").replaceChildren(element("label", { htmlFor: rows.id }, "A row is"), rows);
    this.part("plan-reason").textContent = withLabels(plan.reason);
    this.showColumns(this.plan.columns);
  }

  showColumns(columns) {
    this.heads = columns.map((column) => {
      const menu = menuOf({ ...UNDECIDED, ...words.roles }, { ariaLabel: `Role of ${column.name}` });
      menu.value = column.role ?? "";
      menu.addEventListener("change", () => this.assign(column, menu.value || null));
      return element("th", { scope: "col" }, column.name, menu, element("small", {}, withLabels(column.reason)));
    });
    const depth = Math.max(0, ...columns.map(({ first_cells: cells }) => cells.length));
    const cell = ({ role, first_cells: cells }, row) => element("td", { className: role ?? "" }, cells[row] ?? "");
    const rows = Array.from({ length: depth }, (_, row) => element("tr", {}, ...columns.map((one) => cell(one, row))));
    this.part("plan-columns").replaceChildren(
      element("thead", {}, element("tr", {}, ...this.heads)),
      element("tbody", {}, ...rows),
    );
  }

  assign(column, role) {
    this.plan.columns.forEach((other, index) => {
      const isDisplaced = other.role === role && !SHARED_ROLES.includes(role);
      if (other !== column && !isDisplaced) return;
      other.role = other === column ? role : null;
      other.stated = other.role !== null;
      this.heads[index].querySelector("select").value = other.role ?? "";
      this.heads[index].querySelector("small").textContent = "";
      for (const row of this.part("plan-columns").tBodies[0].rows) row.cells[index].className = other.role ?? "";
    });
    this.edited();
  }

  edited() {
    this.onEdit(asEdited(this.plan));
  }

  // With null, it takes away figures that the options on the screen would not give.
  reconcile(plan) {
    this.part("reconciliation").hidden = !plan?.steps.length && plan?.total == null;
    if (!plan) return;
    this.part("steps").replaceChildren(...stepRows(plan.steps));
    this.part("total").parentElement.hidden = plan.total == null;
    this.part("total").textContent = plan.total?.toLocaleString("en", { maximumFractionDigits: 2 });
  }

  // The options that its roles give a use.
  get wantedOptions() {
    if (!this.plan) return [];
    const holder = (role) => this.plan.columns.find((column) => column.role === role);
    return [
      "expect_total",
      holder("year") && "years",
      holder("year")?.holds === "dates" && "year_starts",
      holder("event") && "no_event",
      holder("rate") && "draw_years",
    ].filter(Boolean);
  }

  // A plan is passed around, so it holds none of the file's cells.
  asFile() {
    const columns = this.plan.columns.map((column) => ({ ...column, first_cells: undefined }));
    return new Blob([`${JSON.stringify({ ...this.plan, columns }, null, 2)}\n`], { type: "application/json" });
  }
}
