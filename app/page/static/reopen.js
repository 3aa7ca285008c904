// From a request back to a draft. One that says more than the form can is opened as JSON, so that nothing is lost.

import { writeAmount, writePercentage } from "./amounts.js";
import { AMOUNTS, ORDERS, SHARES, TOWER, unnamed, usualLines } from "./covers.js";
import { ACCOUNT_LIMITS, appetiteName, limitsIn, STRESSED } from "./limits.js";
import { MARKET, parametersOf, PRESETS } from "./measures.js";
import { ALTERNATIVE, QUESTIONS } from "./question.js";
import { writeReinstatements } from "./reinstatements.js";
import { CAPITAL, requestOf } from "./request.js";

const INURING_STEP = 0.05;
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

const writeLines = (lines, usual) => (canonical(lines) === canonical(usual) ? "" : text(lines?.join(", ")));

function writeByLine(figure, write) {
  if (figure?.constructor !== Object) return write(figure);
  return Object.entries(figure)
    .map(([line, own]) => `${line}: ${write(own)}`)
    .join("; ");
}

function coverTables({ problem, study }, source) {
  const tables = { quotes: [], quotas: [] };
  for (const [name, cover] of Object.entries(problem.covers ?? {})) {
    const table = cover.attachment || cover.limit ? "quotes" : "quotas";
    const written = (terms, write) => Object.fromEntries(terms.map((term) => [term, write(cover[term])]));
    const points = cover.sliding_scale?.map((point) => point.map(writePercentage).reverse().join(" at "));
    const own =
      table === "quotas"
        ? { ...written(["premium", "event_limit"], writeAmount), sliding_scale: text(points?.join("; ")) }
        : {
            ...written(["limit", "attachment", ...AMOUNTS], writeAmount),
            price: writeAmount(cover.premium) || writePercentage(cover.rate_on_line),
            reinstatements: writeReinstatements(cover.reinstatements),
            basis: text(cover.basis),
          };
    tables[table].push({
      ...own,
      ...written(SHARES, writePercentage),
      name: name === unnamed(table, tables[table].length) ? "" : name,
      on: writeLines(cover.on, table === "quotes" ? usualLines(cover.basis, source) : undefined),
      reinsurer: text(cover.reinsurer),
      compared_share: writePercentage(study?.contracts?.[ALTERNATIVE]?.covers?.[name] || null),
    });
  }
  return tables;
}

function accountFields({ accounts, appetite }) {
  const limits = Object.entries(ACCOUNT_LIMITS).flatMap(([id, name]) => [
    [id, writePercentage(appetite?.[name]?.[id])],
    [`${id}-confidence`, writePercentage(appetite?.[name]?.confidence)],
  ]);
  const amounts = ["premium_income", "expenses", "own_funds"].map((id) => [id, writeByLine(accounts[id], writeAmount)]);
  return { accounts: true, ...Object.fromEntries([...limits, ...amounts]) };
}

const writeRise = (factor) => writePercentage(Number((factor - 1).toFixed(12)));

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
  const usual = usualLines(tower.basis, source);
  return {
    ...measureFields("price", price.principle),
    "least-rate": writePercentage(price.min_rate_on_line),
    "share-step": writePercentage(share_step),
    "tower-on": name === TOWER ? "all" : "each",
    "tower-lines":
      name === TOWER ? writeLines(tower.on, usual) : writeLines(Object.keys(towers), usual ?? source.lines),
    "tower-basis": tower.basis ?? "occurrence",
    "tower-layers": text(tower.max_layers),
    "tower-edges": text(tower.edges?.map(writeAmount).join("; ")),
    ...(source.hasEvents && !tower.basis && { "tower-reinstatements": writeReinstatements(tower.reinstatements) }),
  };
}

function programmeDraft(request, source) {
  const { problem } = request;
  const isAutomatic = canonical(problem.minimise) === canonical(problem.appetite ? undefined : CAPITAL);
  return {
    fields: {
      ...(problem.towers && towerFields(problem, source)),
      ...(!isAutomatic && measureFields("risk", problem.minimise)),
      tower: Boolean(problem.towers && problem.covers),
      budget: writeAmount(problem.budget),
      max_changes: text(problem.max_changes),
      expiring: problem.max_changes != null,
      ...(problem.accounts && accountFields(problem)),
      ...(problem.models && { stress: true, "stress-by": writeByLine(problem.models[STRESSED].factor, writeRise) }),
    },
    ...coverTables(request, source),
    appetite: Object.entries(problem.appetite ?? {})
      .filter(([, limit]) => limit.risk)
      .map(([name, limit]) => appetiteRow([name, { of: "cost", ...limit }])),
  };
}

function transferDraft({ problem: { insurer, premium, terms } }) {
  const fields = {
    ...(canonical(insurer.risk) !== canonical(CAPITAL) && measureFields("risk", insurer.risk)),
    ...measureFields("price", premium.principle),
    budget: writeAmount(premium.max),
    layers: text(Object.values(terms ?? {})[0]?.max_layers),
  };
  return { fields };
}

// A stored request repeats the problem's step on each cover and tower, where the form says it once.
// It also gives a step to each cover that inures as bought.
function withOneStep(request) {
  const copy = structuredClone(request);
  const { covers, towers, share_step, inuring } = copy.problem;
  const treaties = [covers, towers].flatMap((named) => Object.entries(named ?? {}));
  const inures = inuring === "bought" ? treaties.flatMap(([, treaty]) => treaty.net_of ?? []) : [];
  for (const [name, treaty] of treaties) {
    const usual = share_step ?? (inures.includes(name) ? INURING_STEP : undefined);
    if (treaty.share_step === usual) delete treaty.share_step;
  }
  return copy;
}

// The menu's word for a study: what a frontier varies, or else the study's type.
const questionOf = (study) => text(study?.over ?? study?.type);

// `blank` is the draft of a new page, and `source` describes the request's losses.
export function draftOf(request, source, blank) {
  const { problem, name, currency, study, options, labels } = request;
  try {
    const meant = withOneStep(request);
    const own = (problem.type === "transfer" ? transferDraft : programmeDraft)(meant, source);
    const shared = {
      title: name === request.source ? "" : text(name),
      currency: text(currency),
      "time-limit": text(options?.time_limit),
      gap: text(options?.gap),
      "keep-proving": options?.stop_early === false,
    };
    const question = QUESTIONS.includes(questionOf(study)) ? questionOf(study) : "";
    const draft = {
      ...blank,
      ...own,
      source,
      labels,
      fields: { ...blank.fields, ...own.fields, ...shared, problem: problem.type, study: question },
    };
    draft.fields.varied = text(limitsIn(draft).find((limit) => limit.name === study?.appetite)?.id);
    for (const order of Object.keys(ORDERS)) {
      draft.fields.order = order;
      if (canonical(JSON.parse(requestOf(draft).text)) === canonical(meant)) return draft;
    }
  } catch {
    // It lacks a part that the form needs.
  }
  return { ...blank, source, fields: { ...blank.fields, problem: "json", json: JSON.stringify(request, null, 2) } };
}
