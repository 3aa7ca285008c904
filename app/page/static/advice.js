// Buttons that take the reader's advice on a file.

import { element, note } from "./dom.js";
import { money } from "./figures.js";
import { labelled, withLabels } from "./read-options.js";

function button(advice, onTake) {
  const { when, options, needs, leave_out: dropped = [], mean } = advice;
  const changes = [
    ...Object.entries(options).map(([name, value]) => labelled(name, value)),
    ...dropped.map((name) => `Clear “${labelled(name)}”`),
    ...needs.filter((name) => !(name in options)).map((name) => `${labelled(name)}: …`),
  ];
  // The mean was found with a trial value for whatever the user has yet to give.
  const effect = [withLabels(when), !needs.length && `annual mean ${money(mean)}`].filter(Boolean).join(": ");
  const properties = { type: "button", className: "quiet", onclick: () => onTake(advice) };
  return element("button", properties, changes.join("; "), note(effect));
}

export const adviceButtons = (advice, onTake) =>
  advice?.length ? element("div", { className: "advice" }, ...advice.map((one) => button(one, onTake))) : null;
