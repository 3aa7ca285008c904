// The service's messages name a request's fields. These are the form's words for them.

import { withLabels } from "./read-options.js";

const LABELS = {
  on: "Lines",
  basis: "Applies to",
  net_of: "Order of inuring",
  inuring: "Order of inuring",
  attachment: "Attachment",
  limit: "Limit",
  premium: "Premium",
  rate_on_line: "Premium or ROL",
  reinstatements: "Reinstatements",
  aggregate_deductible: "Aggregate deductible",
  aggregate_limit: "Aggregate limit",
  event_limit: "Event limit",
  commission: "Commission",
  sliding_scale: "Sliding scale",
  share: "Fixed share",
  max_share: "Max share",
  share_step: "Share step",
  expiring_share: "Expiring share",
  max_changes: "Most changes",
  max_layers: "Most layers",
  edges: "Edges",
  price: "How cover is priced",
  market: "The market's price",
  shift: "Shift",
  min_rate_on_line: "Minimum ROL",
  appetite: "Appetite",
  max: "At most",
  confidence: "Confidence",
  level: "1 in",
  cvar: "CVaR",
  cost_of_capital: "Cost of capital",
  budget: "Premium budget",
  accounts: "Accounts",
  premium_income: "Premium income",
  expenses: "Expenses",
  own_funds: "Own funds",
  solvency_ratio: "Solvency ratio at least",
  loss_probability: "Chance of a loss at most",
  year: "Year column",
};
// A field in quotes, or with an underscore and so no ordinary word.
const FIELD = /'([a-z_]+)'|\b([a-z]+(?:_[a-z]+)+)\b(?!')/g;

// Advice that is followed in another way on the form, or can't be followed there at all.
const ADVICE = [
  [/say "basis": "risk"/, "set “Applies to” to “Each claim”"],
  [/its basis is 'annual'/, "it applies to the year's total"],
  [/Give the losses by event\. For a dataset, upload the file again/, "Read the file again"],
  [/'year' column/, "'year'"],
  [/'share_step' of (0?\.\d+|1)\b/g, (_, step) => `'share_step' of ${Number((100 * step).toFixed(4))}%`],
  [/fix the 'share' of/g, "give a 'share' to"],
  [/, or tie some with 'same_share_as'/, ""],
  [/\s*(?:List the points as|Each point is) \[loss ratio, commission\][^.]*\./, ""],
  [/min_share, max_share or share_step/, "max_share or share_step"],
  [/ \('deemed_share', 'share' or else 'max_share'\)/, ""],
  [/Check which covers should be 'net_of' others, and any 'deemed_share' or 'sections'/, "Check the 'net_of'"],
  [/leave it out of the price's 'to'/, "remove the quote"],
  [/Name others in 'to'|name some in 'to'/, "choose another 'price'"],
  [/a 'premium' or 'rate_on_line'/g, "a 'rate_on_line'"],
  [/fit a 'power_curve'/, "choose “Power curve fitted to the quotes”"],
  [/Run the frontier over 'appetite'/, "Ask “What does a tighter limit cost?”"],
  [/the 'sample_max'/, "the lower limit"],
  [/set options\.stop_early to false/, "tick “Keep proving to the end”"],
  [/options\.time_limit/g, "the time limit"],
  [/, premium\.max,/, ""],
  [/ in 'terms'/, ""],
];

// `names` are the user's own, which stay as they are even if one is also a field's.
export function inFormWords(text, names = []) {
  const advised = ADVICE.reduce((so, [said, instead]) => so.replace(said, instead), withLabels(text));
  return advised.replace(FIELD, (whole, quoted, bare) => {
    const field = quoted ?? bare;
    return Object.hasOwn(LABELS, field) && !names.includes(field) ? `“${LABELS[field]}”` : whole;
  });
}
