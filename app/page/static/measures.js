// The two menus of measures, each with inputs for the parameters of the one chosen.

import { byId, element, numberIn } from "./dom.js";

const LEVEL = ["Level", 0.99, "0.99 means 99%."];
// Each parameter has a label, a first value and a hint.
const MEASURES = {
  cvar: ["CVaR (tail mean)", { level: LEVEL }],
  var: ["VaR", { level: ["Level", 0.995, "0.995 means 1 in 200."] }],
  expected_value: ["Expected loss with a loading", { loading: ["Loading", 0.3, "0.3 adds 30%."] }],
  mean_sd: ["Mean and standard deviation", { loading: ["Loading", 0.5, "Times the standard deviation."] }],
  cost_of_capital: ["Cost of capital", { rate: ["Rate", 0.06, "0.06 means 6%."], level: LEVEL }],
  wang: ["Wang transform", { shift: ["Shift", 0.3, "0 gives the expected loss."] }],
  proportional_hazard: ["Proportional hazard", { power: ["Power", 0.8, "Above 0, and at most 1."] }],
  dual_power: ["Dual power", { power: ["Power", 2, "1 or more."] }],
  fischer: ["Fischer", { loading: ["Loading", 0.5, "From 0 to 1."], order: ["Order", 2, "1 or more."] }],
};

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
