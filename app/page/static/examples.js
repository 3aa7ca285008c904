// Simulated books, each with terms that suit it.

export const EXAMPLES = [
  {
    title: "One heavy-tailed line",
    about: "10,000 simulated years of one Pareto line with a mean of 1,000.",
    simulate: { scenarios: 10000, seed: 1, lines: { property: { family: "pareto", shape: 3, scale: 2000 } } },
    risk: { type: "cvar", level: 0.99 },
    price: { type: "expected_value", loading: 0.3 },
    budget: 300,
  },
  {
    title: "Solvency II capital on one line",
    about: "20,000 simulated years of one lognormal line with a mean of 5,000,000.",
    simulate: { scenarios: 20000, seed: 1, lines: { liability: { family: "lognormal", mean: 5e6, cv: 1.2 } } },
    risk: { type: "var", level: 0.995 },
    price: { type: "proportional_hazard", power: 0.7 },
    budget: 2000000,
  },
  {
    title: "A book of three dependent lines",
    about: "10,000 simulated years of motor, property and liability, with a correlation of 0.3.",
    simulate: {
      scenarios: 10000,
      seed: 1,
      lines: {
        motor: { family: "lognormal", mean: 40e6, cv: 0.3 },
        property: { family: "pareto", shape: 2.5, scale: 30e6 },
        liability: { family: "lognormal", mean: 15e6, cv: 1.2 },
      },
      copula: { family: "gaussian", correlation: 0.3 },
    },
    risk: { type: "cvar", level: 0.99 },
    price: { type: "wang", shift: 0.3 },
    budget: 12000000,
  },
];
