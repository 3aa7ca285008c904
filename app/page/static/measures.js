// The menus for the aim and the price, each with inputs for the parameters of the measure that is chosen.

import MEASURES from "./catalogue.js";
import { byId, element, field } from "./dom.js";

// Choices that have no parameters and suit only a programme: each one's title, and what a request says for it.
export const PRESETS = {
  risk: {
    mean: ["Expected cost", { type: "expected_value" }],
    premium: ["Premium", "premium"],
  },
  price: {
    fitted_curve: ["Power curve fitted to the quotes", { type: "fitted", family: "power_curve" }],
    fitted_wang: ["Wang transform fitted to the quotes", { type: "fitted", family: "wang" }],
  },
};

export const MARKET = "market";
const MARKET_PARAMETERS = { shift: ["Shift", 0.5, "With no quotes to fit, the price rests on Wang's transform."] };
const CHOICES = { ...MEASURES, [MARKET]: ["The market's price", MARKET_PARAMETERS] };

export const parametersOf = (type) => (Object.hasOwn(CHOICES, type) ? Object.entries(CHOICES[type][1]) : []);

export function showParameters(id) {
  const fields = parametersOf(byId(id).value).map(([name, [label, value, hint]]) =>
    field(label, element("input", { id: `${id}-${name}`, name: `${id}-${name}`, value, autocomplete: "off" }), hint),
  );
  byId(`${id}-parameters`).replaceChildren(...fields);
}

byId("price").append(element("option", { value: MARKET }, CHOICES[MARKET][0]));
// The market's price has a minimum rate of its own. Any other needs one, or remote layers come out nearly free.
byId("price").addEventListener("input", ({ target }) => {
  const least = byId("least-rate");
  if (["", "1%"].includes(least.value)) least.value = target.value === MARKET ? "" : "1%";
});

for (const [id, presets] of Object.entries(PRESETS)) {
  for (const [value, [title]] of Object.entries(presets)) {
    byId(id).append(element("option", { value }, title));
    byId(id).lastChild.dataset.when = "programme";
  }
  // A loaded expected value is a price, not a risk measure.
  const offered = Object.entries(MEASURES).filter(([type]) => id === "price" || type !== "expected_value");
  byId(id).append(...offered.map(([value, [title]]) => element("option", { value }, title)));
  byId(id).addEventListener("input", () => showParameters(id));
}
