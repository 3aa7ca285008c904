// The two menus of measures, each with inputs for the parameters of the one chosen.

import MEASURES from "./catalogue.js";
import { byId, element, numberIn } from "./dom.js";

class MeasureMenu {
  constructor(id, first, leftOut) {
    this.menu = byId(id);
    this.parameters = byId(`${id}-parameters`);
    const offered = Object.entries(MEASURES).filter(([type]) => type !== leftOut);
    this.menu.append(...offered.map(([value, [title]]) => element("option", { value }, title)));
    this.menu.addEventListener("change", () => this.show({ type: this.menu.value }));
    this.show({ type: first });
  }

  show(measure) {
    this.menu.value = measure.type;
    const fields = Object.entries(MEASURES[measure.type][1]).map(([name, [label, first, hint]]) => {
      const id = `${this.menu.id}-${name}`;
      const input = element("input", { id, name, value: measure[name] ?? first, inputMode: "decimal" });
      input.dataset.pointer = `${this.menu.dataset.pointer}/${name}`;
      input.setAttribute("aria-describedby", `${id}-hint`);
      const parts = [element("label", { htmlFor: id }, label), input, element("small", { id: `${id}-hint` }, hint)];
      return element("div", { className: "field" }, ...parts);
    });
    this.parameters.replaceChildren(...fields);
  }

  read() {
    const given = [...this.parameters.querySelectorAll("input")].map((input) => [input.name, numberIn(input)]);
    return { type: this.menu.value, ...Object.fromEntries(given) };
  }
}

// A loaded expected value is a price, not a risk measure.
export const risk = new MeasureMenu("risk", "cvar", "expected_value");
export const price = new MeasureMenu("price", "expected_value");
