// A grid of quotes: layers down the side, and a column or several for each reinsurer.

import { amountParts, isPercentage, readAmount, readNumber, Unreadable } from "./amounts.js";
import { columnsOf, headingOf, isDash, isDeclined, isLayer, named } from "./paste-cells.js";

const PRICES = ["premium", "rate"];
const SHARES = ["max_share", "expiring_share", "share"];
const OWN_TERMS = [...PRICES, ...SHARES, "reinstatements", "commission"];
// Columns that a broker's sheet has beside the reinsurers', whose figures nobody has offered.
const NO_REINSURER =
  /^(the )?(total|sum|average|avg|mean|median|best|lowest|highest|min|max|minimum|maximum|technical|target|net|gross|model(led)?|expected|prior|previous|last|current|change|consensus|fot|firm order)\b|\b(shares?|size|order|placed|placement|franchise|brokerage|rate|rol|premium|price|limit|deductible|expiring|probability|loss|income|gnpi|epi)\b|^\d+$/i;
// Below this rate on line, a figure with no unit is more likely in thousands.
const LEAST_RATE = 1e-3;

const isPrice = (text) => Boolean(amountParts(text)) || isPercentage(text);

// A reinsurer's column, such as "Alpha", "Alpha ROL %" or "Alpha capacity". Null if it names none.
function reinsurersColumn(text) {
  const words = text.split(" ");
  const cut = words.findIndex((_, at) => at > 0 && OWN_TERMS.includes(headingOf(words.slice(at).join(" "))?.field));
  const reinsurer = (cut < 0 ? text : words.slice(0, cut).join(" ")).replace(/[\s:–-]+$/, "");
  if (NO_REINSURER.test(reinsurer)) return null;
  if (/%|\((?:[$€£]|[km]\)|'?000)/i.test(reinsurer))
    throw new Unreadable(
      `“${text}” holds more than a name. Give capacities in a row called “Capacity”, and a unit as in “Alpha premium (m)”.`,
    );
  return { ...(cut > 0 && headingOf(words.slice(cut).join(" "))), reinsurer };
}

// Reinsurers may stand above their columns' names, each in a merged cell.
export function joinedNames(upper, lower) {
  let above = "";
  return lower.map((text, index) => {
    above = upper[index] || above;
    const isOwn = above && !headingOf(above) && OWN_TERMS.includes(headingOf(text)?.field);
    return isOwn ? `${above} ${text}` : text || (upper[index] ?? "");
  });
}

// Null if these names head a list of quotes. The corner may be blank, or say what the prices are.
export function gridOf(names, rows) {
  const corner = headingOf(names[0]);
  const saysPrices = PRICES.includes(corner?.field) && !rows.some(([first]) => isPrice(first));
  const titles = names.map((text, index) => (index === 0 && (saysPrices || !text) ? "Layer" : text));
  const fields = titles.map((text) => headingOf(text)?.field);
  if (fields.some((field) => [...PRICES, "reinsurer"].includes(field))) return null;
  const own = titles.map((text, index) => (text && !fields[index] ? reinsurersColumn(text) : null));
  if (!own.some(Boolean)) return null;
  const shared = columnsOf(titles.map((text, index) => (own[index] ? "Notes" : text)));
  const byLayer = shared.find((column) => SHARES.includes(column?.field));
  if (byLayer)
    throw new Unreadable(
      `“${byLayer.text}” names no reinsurer. Make it a row, or give each a column such as “${own.find(Boolean).reinsurer} ${byLayer.text.toLowerCase()}”.`,
    );
  const columns = own.map((column) => (column && !column.field && saysPrices ? { ...corner, ...column } : column));
  const keys = columns.map((column) => column && `${column.reinsurer} ${column.field}`);
  const twice = columns.find((column, index) => column && keys.indexOf(keys[index]) < index);
  if (twice) throw new Unreadable(`“${twice.reinsurer}” heads two columns. Say what each holds, or keep one.`);
  return { shared, columns, reinsurers: [...new Set(own.filter(Boolean).map(({ reinsurer }) => reinsurer))] };
}

// Where the column's name doesn't tell a rate from a premium, the figure itself must.
function fieldOfPrice(text, reinsurer) {
  if (isPercentage(text)) return "rate";
  const parts = amountParts(text);
  if (!parts) throw new Unreadable(`“${text}” is not a price. Give a rate on line, a premium, a dash or “declined”.`);
  if (parts.unit || readAmount(text) >= 100) return "premium";
  throw new Unreadable(
    `“${text}” could be a rate on line or a premium. Give it a percent sign or a unit, or call the column “${reinsurer} ROL %” or “${reinsurer} premium”.`,
  );
}

function ownCells(cells, columns, reinsurer) {
  const found = {};
  columns.forEach((column, index) => {
    const text = cells[index];
    if (column?.reinsurer !== reinsurer || !text) return;
    const field = column.field ?? (isDeclined(text) ? "rate" : fieldOfPrice(text, reinsurer));
    if (found[field]) throw new Unreadable(`“${found[field].text}” and “${text}” are both its price. Keep one.`);
    found[field] = { ...column, text, leastRate: column.field ? 0 : LEAST_RATE };
  });
  return found;
}

// A row such as "Capacity" holds for all of a reinsurer's layers.
function sharesRow(cells, { columns }) {
  const heading = cells.map((text, index) => !columns[index] && !isLayer(text) && headingOf(text)).find(Boolean);
  return SHARES.includes(heading?.field) ? heading : null;
}

function sharesOf(rows, grid, reinsurer) {
  const found = {};
  for (const cells of rows) {
    const heading = sharesRow(cells, grid);
    const given = cells.filter((text, index) => text && grid.columns[index]?.reinsurer === reinsurer);
    if (!heading || given.every(isDash)) continue;
    if (given.length > 1 || found[heading.field]) throw new Unreadable(`“${heading.text}” is given twice. Keep one.`);
    if (!isPercentage(given[0]) && !heading.inPercent && !(Number(given[0]) < 1))
      throw new Unreadable(`Give “${given[0]}”, in the row “${heading.text}”, as a percentage of each layer.`);
    found[heading.field] = { ...heading, text: given[0] };
  }
  return found;
}

// For each layer and reinsurer: where it is, for errors, and a function that gives its cells by field.
export function entriesOf(rows, grid) {
  return rows
    .filter((cells) => !sharesRow(cells, grid))
    .flatMap((cells) =>
      grid.reinsurers.map((reinsurer) => ({
        place: `${cells.find(Boolean)}, ${reinsurer}`,
        read() {
          const found = { ...sharesOf(rows, grid, reinsurer), ...named(cells, grid.shared) };
          Object.assign(found, ownCells(cells, grid.columns, reinsurer), { reinsurer: { text: reinsurer } });
          if (!found.premium && !found.rate) found.rate = { text: "-" };
          if (found.rate?.leastRate && isPercentage(found.rate.text) && readNumber(found.rate.text) >= 1)
            throw new Unreadable(
              `“${found.rate.text}” could be a rate on line or a share. Say which in the column's name.`,
            );
          return found;
        },
      })),
    );
}
