// From a draft, which is the text of every control, to the request that it means.

import { isPercentage, readAmount, readNumber, readPercentage, Unreadable } from "./amounts.js";
import { Problem } from "./api.js";
import { MARKET, parametersOf, PRESETS } from "./measures.js";
import { readReinstatements } from "./reinstatements.js";

// The aim where no appetite says how much risk to keep. It holds no amount, so it suits losses of any scale.
export const CAPITAL = { type: "cost_of_capital", rate: 0.08, level: 0.99 };
export const MEASURE_TITLES = { cvar: "CVaR", var: "VaR" };
export const FIGURE_TITLES = {
  retained: "net annual loss",
  cost: "net loss + premiums",
  occurrence: "largest net event",
};
export const TOWER = "Tower";

export const isBlank = (row) => Object.values(row).every((text) => !text?.trim());
export const hasTower = ({ fields, quotes }) => fields.tower || quotes.every(isBlank);
export const fitsQuotes = ({ fields, quotes }) =>
  fields.problem === "programme" && fields.price === MARKET && !quotes.every(isBlank);
export const appetiteName = ({ risk, period, of }) =>
  `${MEASURE_TITLES[risk]} 1 in ${period.trim()} of ${FIGURE_TITLES[of]}`;

const step = (name) => name.replaceAll("~", "~0").replaceAll("/", "~1");
const unlessEmpty = (entries) => (entries.length ? Object.fromEntries(entries) : undefined);

// Reads controls, and keeps their errors and the place in the request that each one fills.
class Reader {
  errors = [];
  places = { "": "solve" };

  constructor({ fields, quotes, appetite }) {
    this.texts = { ...fields };
    for (const [id, rows] of Object.entries({ quotes, appetite })) {
      rows.forEach((row, index) =>
        Object.entries(row).forEach(([name, text]) => (this.texts[`${id}-${index}-${name}`] = text)),
      );
    }
  }

  // Undefined where the control is blank.
  take(control, pointer, read = String, ifBlank = null) {
    this.places[pointer] = control;
    const text = this.texts[control]?.trim();
    try {
      if (!text && ifBlank) throw new Unreadable(ifBlank);
      return text ? read(text) : undefined;
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      this.errors.push({ control, detail: error.message });
    }
  }

  measure(id, pointer) {
    const type = this.take(id, pointer);
    if (PRESETS[id][type]) return PRESETS[id][type][1];
    const given = parametersOf(type).map(([name]) => [
      name,
      this.take(`${id}-${name}`, `${pointer}/${name}`, readNumber, "Give a number."),
    ]);
    return { type, ...Object.fromEntries(given) };
  }

  add(entries, name, value, control) {
    if (entries.some(([other]) => other === name)) this.errors.push({ control, detail: `“${name}” is there twice.` });
    entries.push([name, value]);
  }
}

function coversOf(reader, { quotes, source }) {
  const covers = [];
  quotes.forEach((row, index) => {
    if (isBlank(row)) return;
    const name = row.name?.trim() || `Quote ${index + 1}`;
    const pointer = `/problem/covers/${step(name)}`;
    const take = (term, read, column = term, ifBlank) => [
      term,
      reader.take(`quotes-${index}-${column}`, `${pointer}/${term}`, read, ifBlank),
    ];
    const isRate = isPercentage(row.price?.trim() ?? "");
    const terms = [
      take("on", (text) => (source.lines.includes(text) ? [text] : text.split(/\s*[,;+]\s*/))),
      take("attachment", readAmount),
      take("limit", (text) => (/^unlimited$/i.test(text) ? undefined : readAmount(text))),
      take("reinstatements", readReinstatements),
      take(
        isRate ? "rate_on_line" : "premium",
        isRate ? readNumber : readAmount,
        "price",
        "Give a premium, or a rate on line such as 6%.",
      ),
      ...["aggregate_deductible", "aggregate_limit"].map((term) => take(term, readAmount)),
      ...["commission", "max_share", "share"].map((term) => take(term, readPercentage)),
    ];
    reader.places[pointer] = `quotes-${index}-name`;
    reader.add(covers, name, Object.fromEntries(terms), `quotes-${index}-name`);
  });
  return unlessEmpty(covers);
}

function towersOf(reader, { fields, quotes, source }) {
  const byLine = fields["tower-on"] === "each" && source.lines.length > 1;
  const isAnnual = source.hasEvents && fields["tower-basis"] === "annual";
  const towers = (byLine ? source.lines : [TOWER]).map((name) => {
    const take = (id, term, read) => reader.take(`tower-${id}`, `/problem/towers/${step(name)}/${term}`, read);
    const terms = {
      on: byLine ? [name] : undefined,
      basis: isAnnual ? "annual" : undefined,
      max_layers: take("layers", "max_layers", readNumber),
      // So that it can go on above a quote, and need not take the quote's place to stay in one piece.
      holes: quotes.every(isBlank) ? undefined : true,
      reinstatements:
        source.hasEvents && !isAnnual ? take("reinstatements", "reinstatements", readReinstatements) : undefined,
      edges: take("edges", "edges", (text) => text.split(/\s*;\s*|,\s+|(?<=[a-z]),/i).map(readAmount)),
    };
    return [name, terms];
  });
  reader.places["/problem/towers"] = "tower";
  return Object.fromEntries(towers);
}

function readLevel(text) {
  if (readAmount(text) < 2) throw new Unreadable("Give a return period in years, such as 200 for a level of 99.5%.");
  return Number((1 - 1 / readAmount(text)).toFixed(14));
}

function appetiteOf(reader, { appetite }) {
  const limits = [];
  appetite.forEach((row, index) => {
    if (!row.max?.trim()) return;
    const name = row.name || appetiteName(row);
    const take = (column, term, ...how) =>
      reader.take(`appetite-${index}-${column}`, `/problem/appetite/${step(name)}${term}`, ...how);
    const risk = { type: row.risk, level: take("period", "/risk", readLevel, "Give a return period.") };
    const confidence = take("confidence", "/confidence", readNumber);
    reader.add(
      limits,
      name,
      { risk, of: take("of", "/of"), max: take("max", "", readAmount), confidence },
      `appetite-${index}-max`,
    );
  });
  return unlessEmpty(limits);
}

function programmeOf(reader, draft) {
  const problem = { covers: coversOf(reader, draft) };
  if (hasTower(draft)) {
    problem.towers = towersOf(reader, draft);
    reader.places["/problem/price"] = "price";
    const principle = fitsQuotes(draft) ? { type: MARKET } : reader.measure("price", "/problem/price/principle");
    problem.price = {
      principle,
      min_rate_on_line: reader.take("least-rate", "/problem/price/min_rate_on_line", readPercentage),
    };
    problem.share_step = reader.take("share-step", "/problem/share_step", readPercentage);
  }
  problem.appetite = appetiteOf(reader, draft);
  problem.minimise = draft.fields.risk
    ? reader.measure("risk", "/problem/minimise")
    : problem.appetite
      ? undefined
      : CAPITAL;
  return { ...problem, budget: reader.take("budget", "/problem/budget", readAmount) };
}

function transferOf(reader, { fields, source }) {
  const risk = fields.risk ? reader.measure("risk", "/problem/insurer/risk") : CAPITAL;
  const principle = reader.measure("price", "/problem/premium/principle");
  const premium = {
    // A transfer has no quotes and no minimum rate, which leaves Wang's transform.
    principle: principle.type === MARKET ? { ...principle, type: "wang" } : principle,
    max: reader.take("budget", "/problem/premium/max", readAmount),
  };
  const most = reader.take("layers", "/problem/terms", readNumber);
  return {
    insurer: { risk },
    premium,
    terms: most === undefined ? most : unlessEmpty(source.lines.map((line) => [line, { max_layers: most }])),
  };
}

// The request as JSON, and `places` for its errors. Throws a Problem if a control can't be read.
export function requestOf(draft) {
  const { fields, source, labels } = draft;
  if (fields.problem === "json") return { text: fields.json, places: { "": "json" } };
  if (!source) throw Problem.at("solve", "First give a file that can be read, or pick an example.");
  if (!source.lines.length) throw Problem.at("solve", "Tick at least one line.");
  const reader = new Reader(draft);
  const study = reader.take("study", "/study");
  const options = {
    time_limit: reader.take("time-limit", "/options/time_limit", readNumber),
    gap: reader.take("gap", "/options/gap", readNumber),
  };
  const request = {
    name: reader.take("title", "/name") ?? source.file,
    currency: reader.take("currency", "/currency"),
    source: source.file,
    labels,
    problem: {
      type: fields.problem,
      losses: source.losses,
      ...(fields.problem === "transfer" ? transferOf : programmeOf)(reader, draft),
    },
    study: study && { type: study },
    options: unlessEmpty(Object.entries(options).filter(([, value]) => value !== undefined)),
  };
  const errors = [...new Map(reader.errors.map((error) => [error.control, error])).values()];
  if (errors.length) throw new Problem(0, errors[0].detail, errors);
  return { text: JSON.stringify(request, null, 2), places: reader.places };
}
