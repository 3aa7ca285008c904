// The form's limits on risk, and the accounts and the stress that they are measured with.

import { readAmount, readNumber, readPercentage, Unreadable } from "./amounts.js";
import { knownLine, step, unlessEmpty } from "./reader.js";

export const MEASURE_TITLES = { cvar: "CVaR", var: "VaR" };
export const FIGURE_TITLES = {
  retained: "net annual loss",
  cost: "net loss + premiums",
  occurrence: "largest net event",
};
// The limits that accounts allow: each one's name, by its field, which is also its control's id.
export const ACCOUNT_LIMITS = { solvency_ratio: "Solvency ratio", loss_probability: "Chance of a loss" };
export const STRESSED = "Stressed";

export const appetiteName = ({ risk, period, of }) =>
  `${MEASURE_TITLES[risk]} 1 in ${period.trim()} of ${FIGURE_TITLES[of]}`;

// The limits that are filled in. Each has a name and an id, and those of the table have their row.
export function limitsIn({ appetite, fields }) {
  const rows = appetite.map((row, index) => ({ row, name: row.name || appetiteName(row), id: `appetite-${index}` }));
  const ofAccounts = Object.entries(fields.accounts ? ACCOUNT_LIMITS : {}).map(([id, name]) => ({ name, id }));
  return [...rows.filter(({ row }) => row.max?.trim()), ...ofAccounts.filter(({ id }) => fields[id].trim())];
}

function readLevel(text) {
  if (readAmount(text) < 2) throw new Unreadable("Give a return period in years, such as 200 for a level of 99.5%.");
  return Number((1 - 1 / readAmount(text)).toFixed(14));
}

export function appetiteOf(reader, draft) {
  const limits = [];
  for (const { row, name, id } of limitsIn(draft)) {
    const pointer = `/problem/appetite/${step(name)}`;
    const take = (column, term, ...how) => reader.take(`${id}-${column}`, pointer + term, ...how);
    const limit = row
      ? {
          risk: { type: row.risk, level: take("period", "/risk", readLevel, "Give a return period.") },
          of: take("of", "/of"),
          max: take("max", "", readAmount),
        }
      : { [id]: reader.take(id, pointer, readPercentage) };
    limit.confidence = take("confidence", "/confidence", readNumber);
    reader.add(limits, name, limit, row ? `${id}-max` : id);
  }
  return unlessEmpty(limits);
}

// One figure for the whole book, or "fire: 200m; wind: 80m".
const wholeOrByLine = (read, source) => (text) => {
  if (!text.includes(":")) return read(text);
  const parts = text.split(";").filter((part) => part.trim());
  const figures = parts.map((part) => {
    const [, line, figure] = part.match(/^(.*):(.*)$/) ?? [];
    if (!line) throw new Unreadable(`“${part.trim()}” names no line. Put the line and a colon before it.`);
    return [knownLine(line.trim(), source), read(figure.trim())];
  });
  const twice = figures.find(([line], index) => figures.findIndex(([other]) => other === line) < index);
  if (twice) throw new Unreadable(`“${twice[0]}” is there twice.`);
  return Object.fromEntries(figures);
};

export function accountsOf(reader, { fields, source }) {
  if (!fields.accounts) return undefined;
  const take = (term, ...how) => reader.take(term, `/problem/accounts/${term}`, ...how);
  const amounts = wholeOrByLine(readAmount, source);
  reader.places["/problem/accounts"] = "premium_income";
  return {
    premium_income: take("premium_income", amounts, "Give the year's premium income, before reinsurance."),
    expenses: take("expenses", amounts, "Give the year's expenses, or 0."),
    own_funds: take("own_funds", readAmount, fields.solvency_ratio.trim() && "A solvency ratio needs own funds."),
  };
}

export function modelsOf(reader, { fields, source }) {
  if (!fields.stress) return undefined;
  const readFactor = (text) => Number((1 + readPercentage(text.replace(/^\+/, ""))).toFixed(12));
  const ifBlank = "Say how much larger losses may be, such as 20%.";
  const factor = reader.take("stress-by", "/problem/models", wholeOrByLine(readFactor, source), ifBlank);
  return { "As modelled": { type: "empirical" }, [STRESSED]: { type: "scaled", factor } };
}
