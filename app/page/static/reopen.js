// From a request back to a draft. One that says more than the form can is opened as JSON, so that nothing is lost.

import { writeAmount, writePercentage } from "./amounts.js";
import { MARKET, parametersOf, PRESETS } from "./measures.js";
import { writeReinstatements } from "./reinstatements.js";
import { appetiteName, CAPITAL, requestOf, TOWER } from "./request.js";

const text = (value) => `${value ?? ""}`;

// The same text for the same meaning, whatever the order of the fields.
function canonical(value) {
  const sorted = (_, node) =>
    node?.constructor === Object
      ? Object.fromEntries(
          Object.entries(node)
            .filter(([, inner]) => inner != null)
            .sort(([a], [b]) => (a < b ? -1 : 1)),
        )
      : node;
  return JSON.stringify(value, sorted);
}

function measureFields(id, measure) {
  const preset = Object.keys(PRESETS[id]).find((key) => canonical(PRESETS[id][key][1]) === canonical(measure));
  if (preset) return { [id]: preset };
  const parameters = parametersOf(measure.type).map(([name, [, first]]) => [
    `${id}-${name}`,
    text(measure[name] ?? (measure.type === MARKET ? first : "")),
  ]);
  return { [id]: measure.type, ...Object.fromEntries(parameters) };
}

function quoteRow([name, cover], index) {
  const amounts = ["limit", "attachment", "aggregate_deductible", "aggregate_limit"].map((term) => [
    term,
    writeAmount(cover[term]),
  ]);
  const shares = ["commission", "max_share", "share"].map((term) => [term, writePercentage(cover[term])]);
  return {
    ...Object.fromEntries([...amounts, ...shares]),
    name: name === `Quote ${index + 1}` ? "" : name,
    price: writeAmount(cover.premium) || writePercentage(cover.rate_on_line),
    reinstatements: writeReinstatements(cover.reinstatements),
    on: text(cover.on?.join(", ")),
  };
}

function appetiteRow([name, { risk, of, max, confidence }]) {
  const row = {
    risk: risk.type,
    period: writeAmount(Number((1 / (1 - risk.level)).toPrecision(9))),
    of,
    max: writeAmount(max),
    confidence: writePercentage(confidence),
  };
  if (!["cvar", "var"].includes(risk.type)) throw new RangeError("The form has no such measure.");
  return { ...row, name: name === appetiteName(row) ? "" : name };
}

function towerFields({ towers, price, share_step }, source) {
  const [[name, tower]] = Object.entries(towers);
  return {
    ...measureFields("price", price.principle),
    "least-rate": writePercentage(price.min_rate_on_line),
    "share-step": writePercentage(share_step),
    "tower-on": name === TOWER ? "all" : "each",
    "tower-basis": tower.basis ?? "occurrence",
    "tower-layers": text(tower.max_layers),
    "tower-edges": text(tower.edges?.map(writeAmount).join("; ")),
    ...(source.hasEvents && !tower.basis && { "tower-reinstatements": writeReinstatements(tower.reinstatements) }),
  };
}

function programmeDraft(problem, source) {
  const isAutomatic = canonical(problem.minimise) === canonical(problem.appetite ? undefined : CAPITAL);
  return {
    fields: {
      ...(problem.towers && towerFields(problem, source)),
      ...(!isAutomatic && measureFields("risk", problem.minimise)),
      tower: Boolean(problem.towers && problem.covers),
      budget: writeAmount(problem.budget),
    },
    quotes: Object.entries(problem.covers ?? {}).map(quoteRow),
    appetite: Object.entries(problem.appetite ?? {}).map(([name, limit]) =>
      appetiteRow([name, { of: "cost", ...limit }]),
    ),
  };
}

function transferDraft({ insurer, premium, terms }) {
  const fields = {
    ...(canonical(insurer.risk) !== canonical(CAPITAL) && measureFields("risk", insurer.risk)),
    ...measureFields("price", premium.principle),
    budget: writeAmount(premium.max),
    layers: text(Object.values(terms ?? {})[0]?.max_layers),
  };
  return { fields };
}

// A stored request repeats the problem's step on each cover and tower, where the form says it once.
function withOneStep(request) {
  const copy = structuredClone(request);
  const { covers, towers, share_step } = copy.problem;
  for (const treaty of [covers, towers].flatMap((named) => Object.values(named ?? {})))
    if (treaty.share_step === share_step) delete treaty.share_step;
  return copy;
}

// `blank` is the draft of a new page, and `source` describes the request's losses.
export function draftOf(request, source, blank) {
  const { problem, name, currency, study, options, labels } = request;
  try {
    const own = (problem.type === "transfer" ? transferDraft : programmeDraft)(problem, source);
    const shared = {
      title: name === request.source ? "" : text(name),
      currency: text(currency),
      "time-limit": text(options?.time_limit),
      gap: text(options?.gap),
    };
    const question = ["frontier", "holdout"].includes(study?.type) ? study.type : "";
    const draft = {
      ...blank,
      ...own,
      source,
      labels,
      fields: { ...blank.fields, ...own.fields, ...shared, problem: problem.type, study: question },
    };
    if (canonical(JSON.parse(requestOf(draft).text)) === canonical(withOneStep(request))) return draft;
  } catch {
    // It lacks a part that the form needs.
  }
  return { ...blank, source, fields: { ...blank.fields, problem: "json", json: JSON.stringify(request, null, 2) } };
}
