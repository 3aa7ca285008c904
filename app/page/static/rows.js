// A table whose rows can be typed in, added and removed. A row is its cells' text, by column.

import { byId, element, menuOf } from "./dom.js";

export class Rows {
  // A column has a `title`, and may have `choices`, a `first` value, a `hint` for when it is blank, and `isExtra`.
  constructor(id, noun, columns) {
    Object.assign(this, { id, noun, columns: Object.entries(columns), table: byId(id) });
    byId(`${id}-add`).addEventListener("click", () => {
      this.show([...this.read(), {}]);
      this.body.lastChild.querySelector("input, select").focus();
    });
    const headings = this.columns.map(([name, { title }]) =>
      element("th", { scope: "col", className: this.classOf(name) }, title),
    );
    this.body = element("tbody", {});
    this.table.append(element("thead", {}, element("tr", {}, ...headings, element("td", {}))), this.body);
  }

  classOf(name) {
    return this.columns.find(([key]) => key === name)[1].isExtra ? `${name} extra` : name;
  }

  read() {
    return [...this.body.rows].map((_, row) =>
      Object.fromEntries(this.columns.map(([name]) => [name, byId(`${this.id}-${row}-${name}`).value])),
    );
  }

  // There is always a row to type in.
  show(rows) {
    this.body.replaceChildren(...(rows.length ? rows : [{}]).map((row, index) => this.row(row, index)));
  }

  // A column that is in use is never out of sight.
  showExtras(areWanted) {
    const rows = this.read();
    for (const [name, { isExtra }] of this.columns) {
      const isShown = !isExtra || areWanted || rows.some((row) => row[name]);
      for (const cell of this.table.querySelectorAll(`.${name}`))
        cell.hidden = !isShown && !cell.contains(document.activeElement);
    }
  }

  row(row, index) {
    const cells = this.columns.map(([name, { title, choices, first, hint }]) => {
      const properties = {
        id: `${this.id}-${index}-${name}`,
        ariaLabel: `${this.noun} ${index + 1}, ${title.toLowerCase()}`,
      };
      const control = choices
        ? menuOf(choices, properties)
        : element("input", { ...properties, placeholder: hint ?? "", autocomplete: "off" });
      control.value = row[name] ?? first ?? "";
      const cell = element("td", { className: this.classOf(name) }, control);
      cell.dataset.title = title;
      return cell;
    });
    const remove = element(
      "button",
      { type: "button", className: "remove", ariaLabel: `Remove ${this.noun.toLowerCase()} ${index + 1}` },
      "×",
    );
    remove.addEventListener("click", () => {
      this.show(this.read().filter((_, other) => other !== index));
      this.table.dispatchEvent(new Event("input", { bubbles: true }));
      byId(`${this.id}-add`).focus();
    });
    return element("tr", {}, ...cells, element("td", { className: "end" }, remove));
  }
}
