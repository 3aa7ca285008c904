// From a draft, which is the text of every control, to the request that it means.

import { readAmount, readNumber, readPercentage } from "./amounts.js";
import { Problem } from "./api.js";
import { coversOf, hasTower, inure, towersOf } from "./covers.js";
import { accountsOf, appetiteOf, modelsOf } from "./limits.js";
import { MARKET } from "./measures.js";
import { hasExpiring, studyOf } from "./question.js";
import { isBlank, Reader, unlessEmpty } from "./reader.js";

export { isBlank };

// The aim where no appetite says how much risk to keep. It holds no amount, so it suits losses of any scale.
export const CAPITAL = { type: "cost_of_capital", rate: 0.08, level: 0.99 };

export const fitsQuotes = ({ fields, quotes }) =>
  fields.problem === "programme" && fields.price === MARKET && !quotes.every(isBlank);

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
  if (inure(reader, problem, draft)) problem.inuring = "bought";
  reader.places["/problem/inuring"] = draft.quotas.every(isBlank) ? "more-terms" : "order";
  if (hasExpiring(draft)) problem.max_changes = reader.take("max_changes", "/problem/max_changes", readNumber);
  problem.accounts = accountsOf(reader, draft);
  problem.models = modelsOf(reader, draft);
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

// The request as JSON, with `places` and the `problem` for its errors. Throws a Problem if a control can't be read.
export function requestOf(draft) {
  const { fields, source, labels } = draft;
  if (fields.problem === "json") return { text: fields.json, places: { "": "json" } };
  if (!source) throw Problem.at("solve", "First give a file that can be read, or pick an example.");
  if (source.fault) throw Problem.at("solve", source.fault);
  if (!source.lines.length) throw Problem.at("solve", "Tick at least one line.");
  const reader = new Reader(draft);
  const options = {
    time_limit: reader.take("time-limit", "/options/time_limit", readNumber),
    gap: reader.take("gap", "/options/gap", readNumber),
    stop_early: fields["keep-proving"] ? false : undefined,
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
    study: studyOf(reader, draft),
    options: unlessEmpty(Object.entries(options).filter(([, value]) => value !== undefined)),
  };
  const errors = [...new Map(reader.errors.map((error) => [error.control, error])).values()];
  if (errors.length) throw new Problem(0, errors[0].detail, errors);
  return { text: JSON.stringify(request, null, 2), places: reader.places, problem: request.problem };
}
