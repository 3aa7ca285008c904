// A running search's figures, and a chart of its unproved part over the time that the page has watched it.

import { byId, element } from "./dom.js";
import { money, number, percent } from "./figures.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [560, 150, 58, 10, 10, 22];
// Seconds into the job, and the unproved part then, in money.
let history = [];
let step = null;

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

export function clearGap() {
  history = [];
  byId("closing").hidden = true;
}

export function showGap(progress, seconds) {
  // Each of a study's solves has a gap of its own.
  if (progress?.done !== step) clearGap();
  step = progress?.done;
  if (progress?.objective == null) return;
  const unproved = progress.lower_bound == null ? null : progress.objective - progress.lower_bound;
  if (unproved != null) history.push([seconds, unproved]);
  byId("gap-figures").replaceChildren(...figuresOf(progress, unproved));
  byId("gap-chart").replaceChildren(...(history.length ? chart(progress.sampling_error) : []));
  byId("gap-chart").toggleAttribute("hidden", !history.length);
  byId("closing").hidden = false;
}

function figuresOf({ objective, margin, gap, margin_gap, sampling_error }, unproved) {
  const [part, whole] = margin_gap == null ? [gap, ""] : [margin_gap, " of the margin"];
  const figures = [
    margin == null ? ["Best objective so far", money(objective)] : ["Best margin so far", money(margin)],
    ["Unproved", unproved == null ? "no bound yet" : `${money(unproved)} (${percent(part)}${whole})`],
    sampling_error != null && ["Sampling error", money(sampling_error)],
  ];
  return figures.filter(Boolean).map(([name, value]) => {
    const pair = element("div", {});
    pair.append(element("dt", { textContent: name }), element("dd", { textContent: value }));
    return pair;
  });
}

function chart(error) {
  const [first, last] = [history[0][0], Math.max(history.at(-1)[0], history[0][0] + 10)];
  const most = Math.max(...history.map(([, unproved]) => unproved), error ?? 0) || 1;
  const x = (seconds) => LEFT + ((seconds - first) / (last - first)) * (WIDTH - LEFT - RIGHT);
  const y = (amount) => HEIGHT - BOTTOM - (amount / most) * (HEIGHT - TOP - BOTTOM);
  const label = (text, at, level, anchor) => shape("text", { x: at, y: level, "text-anchor": anchor }, text);
  const steps = history.map(([at, unproved], index) => `${index ? "H" : "M"}${x(at)}${index ? "V" : " "}${y(unproved)}`);
  const [now, unproved] = history.at(-1);
  return [
    shape("path", { class: "axes", d: `M${LEFT} ${TOP}V${y(0)}H${x(last)}` }),
    label(money(most), LEFT - 6, y(most) + 4, "end"),
    label("0", LEFT - 6, y(0) + 4, "end"),
    label(`${number(Math.round(first))} s`, LEFT, HEIGHT - 5, "start"),
    label("Unproved, over time", (LEFT + x(last)) / 2, HEIGHT - 5, "middle"),
    label(`${number(Math.round(last))} s`, x(last), HEIGHT - 5, "end"),
    ...(error == null
      ? []
      : [
          shape("path", { class: "sampling", d: `M${LEFT} ${y(error)}H${x(last)}` }),
          label("sampling error", LEFT + 6, Math.max(y(error) - 4, TOP + 12), "start"),
        ]),
    shape("path", { class: "unproved", d: steps.join("") }),
    shape("circle", { cx: x(now), cy: y(unproved), r: 3 }),
  ];
}
