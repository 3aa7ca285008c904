// Requests on simulated books, to try the page with.

import { isBlank } from "./request.js";

const storms = {
  simulate_events: {
    years: 20000,
    seed: 1,
    lines: {
      wind: { frequency: 1.5, severity: { family: "lognormal", mean: 5e6, cv: 2.2 } },
      quake: { frequency: 0.1, severity: { family: "lognormal", mean: 18e6, cv: 2 } },
    },
  },
};
const quote = (limit, attachment, rate_on_line) => ({ attachment, limit, reinstatements: [1], rate_on_line });
const transfer = (simulate, risk, principle, max) => ({
  type: "transfer",
  losses: { simulate },
  insurer: { risk },
  premium: { principle, max },
});

export const EXAMPLES = [
  {
    name: "Five catastrophe quotes",
    problem: {
      type: "programme",
      losses: storms,
      covers: {
        "Layer 1": quote(10e6, 10e6, 0.19),
        "Layer 2": quote(30e6, 20e6, 0.085),
        "Layer 3": quote(50e6, 50e6, 0.03),
        "Layer 4": quote(100e6, 100e6, 0.013),
        "Layer 5": quote(200e6, 200e6, 0.008),
      },
      appetite: {
        "CVaR 1 in 200 of net annual loss": { risk: { type: "cvar", level: 0.995 }, of: "retained", max: 110e6 },
      },
    },
  },
  {
    name: "A catastrophe tower within a budget",
    problem: {
      type: "programme",
      losses: storms,
      towers: { Tower: { max_layers: 3, reinstatements: [1] } },
      price: { principle: { type: "market", shift: 0.5 } },
      share_step: 0.05,
      minimise: { type: "cost_of_capital", rate: 0.08, level: 0.99 },
      budget: 3e6,
    },
  },
  {
    name: "A renewal with a quota share and accounts",
    problem: {
      type: "programme",
      losses: storms,
      covers: {
        "Quota share": { premium: 22e6, commission: 0.3, max_share: 0.3, expiring_share: 0.2 },
        "Layer 1": { ...quote(30e6, 20e6, 0.085), net_of: ["Quota share"], expiring_share: 1 },
        "Layer 2": { ...quote(50e6, 50e6, 0.03), net_of: ["Quota share"], expiring_share: 0.5 },
        "Layer 3": { ...quote(100e6, 100e6, 0.013), net_of: ["Quota share"] },
      },
      inuring: "bought",
      accounts: { premium_income: 22e6, expenses: 6e6, own_funds: 50e6 },
      appetite: { "Solvency ratio": { solvency_ratio: 1.5 } },
    },
  },
  {
    name: "One heavy-tailed line",
    problem: transfer(
      { scenarios: 10000, seed: 1, lines: { property: { family: "pareto", shape: 3, scale: 2000 } } },
      { type: "cvar", level: 0.99 },
      { type: "expected_value", loading: 0.3 },
      300,
    ),
  },
  {
    name: "Solvency II capital on one line",
    problem: transfer(
      { scenarios: 20000, seed: 1, lines: { liability: { family: "lognormal", mean: 5e6, cv: 1.2 } } },
      { type: "var", level: 0.995 },
      { type: "proportional_hazard", power: 0.7 },
      2e6,
    ),
  },
  {
    name: "A book of three dependent lines",
    problem: transfer(
      {
        scenarios: 10000,
        seed: 1,
        lines: {
          motor: { family: "lognormal", mean: 40e6, cv: 0.3 },
          property: { family: "pareto", shape: 2.5, scale: 30e6 },
          liability: { family: "lognormal", mean: 15e6, cv: 1.2 },
        },
        copula: { family: "gaussian", correlation: 0.3 },
      },
      { type: "cvar", level: 0.99 },
      { type: "wang", shift: 0.3 },
      12e6,
    ),
  },
];

// The draft from before an example was picked, with whatever has been typed since.
export function withoutExample(draft, { before, example }) {
  const typed = Object.entries(draft.fields).filter(([name, value]) => value !== example.fields[name]);
  const rows = (table, isUsed) => {
    const given = example[table].map((row) => JSON.stringify(row));
    return [...before[table], ...draft[table].filter((row) => !given.includes(JSON.stringify(row)))].filter(isUsed);
  };
  return {
    ...before,
    fields: { ...before.fields, ...Object.fromEntries(typed) },
    quotes: rows("quotes", (row) => !isBlank(row)),
    quotas: rows("quotas", (row) => !isBlank(row)),
    appetite: rows("appetite", (row) => row.max),
  };
}
