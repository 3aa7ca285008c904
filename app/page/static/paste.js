// Pasted quotes as rows for the table. Anything that can't be read surely is an error, and no row is taken.

import {
  amountParts,
  CURRENCY,
  exponentOf,
  isPercentage,
  readAmount,
  readNumber,
  shifted,
  Unreadable,
  writeAmount,
  writePercentage,
} from "./amounts.js";
import {
  cellsOf,
  columnsOf,
  headingOf,
  isDash,
  isDeclined,
  isLayer,
  NAME_THE_COLUMNS,
  named,
  put,
  XS,
} from "./paste-cells.js";
import { withDecimalPoints } from "./paste-decimals.js";
import { entriesOf, gridOf, joinedNames } from "./paste-grid.js";
import { looksLikeReinstatements, readReinstatements, writeReinstatements } from "./reinstatements.js";

const UNLIMITED = /^(unlimited|unltd)$/i;
const SYMBOLS = { US$: "$", USD: "$", EUR: "€", GBP: "£", JPY: "¥", INR: "₹" };
const BASES = {
  risk: /^((per|each)[ -])?(risk|claim)$/i,
  occurrence: /^((per|each)[ -])?(event|occurrence|cat)$/i,
  annual: /^(annual|aggregate|stop loss|the year's total)$/i,
};
// No market writes below this rate on line, so a smaller figure in an unnamed column is not the premium.
const LEAST_RATE = 1e-4;

// What the user should know of how they were read goes into `notes`.
export function readQuotes(text, notes = []) {
  const currencies = new Set(text.match(CURRENCY)?.map((mark) => SYMBOLS[mark.toUpperCase()] ?? mark.toUpperCase()));
  if (currencies.size > 1)
    throw new Unreadable(
      `These quotes mix ${[...currencies].join(" and ")}. Give them all in the currency of the losses.`,
    );
  const [quotes, declined] = [[], []];
  for (const { place, read } of entriesIn(cellsOf(text), notes)) {
    try {
      const cells = read();
      if (isUnquoted(cells)) declined.push(place);
      else quotes.push(quoteOf(cells, notes));
    } catch (error) {
      throw error instanceof Unreadable ? new Unreadable(`${place}: ${error.message}`) : error;
    }
  }
  if (!quotes.length) throw new Unreadable("There is no quote here. Paste one row for each.");
  if (declined.length) notes.push(`Left out, with no price: ${declined.join("; ")}.`);
  return quotes;
}

const holdsNames = (cells) =>
  cells &&
  (cells.some(headingOf) || !cells[0]) &&
  !cells.some((cell) => amountParts(cell) || isLayer(cell) || isPercentage(cell));

function entriesIn(all, notes) {
  const rows = withDecimalPoints(all, notes);
  let names = holdsNames(rows[0]) ? rows.shift() : null;
  if (names && holdsNames(rows[0]) && rows[0].filter(headingOf).length > 1) names = joinedNames(names, rows.shift());
  const grid = names && gridOf(names, rows);
  if (grid) {
    notes.push(
      `Read as a grid of prices from ${grid.reinsurers.join(", ")}: percentages as rates on line, and amounts as premiums for 100% of the layer.`,
    );
    return entriesOf(rows, grid);
  }
  const columns = names && columnsOf(names);
  return rows.map((cells, index) => ({
    place: `Quote ${index + 1}`,
    read: () => (columns ? named(cells, columns) : unnamed(cells)),
  }));
}

// Leaving out a share that is held would misstate the expiring programme.
function isUnquoted({ premium, rate, expiring_share, share }) {
  const prices = [premium, rate].filter(Boolean);
  if (!prices.length || !prices.every(({ text }) => isDeclined(text))) return false;
  const held = [expiring_share, share].find((cell) => cell && !isDash(cell.text) && fractionIn(cell) > 0);
  if (!held) return true;
  throw new Unreadable(
    `It has a share of ${held.text} but no price. Give the expiring price and a capacity of 0%, or take that share out. In a grid, each reinsurer may have columns such as “Alpha capacity” and “Alpha expiring share”.`,
  );
}

function unnamed(cells) {
  const [found, at] = [{}, cells.findIndex(isLayer)];
  if (at < 0) throw new Unreadable(`There is no layer such as “30m xs 20m”. ${NAME_THE_COLUMNS}`);
  cells.forEach((text, index) => {
    if (!text) return;
    if (index === at) put(found, "layer", { text });
    else if (looksLikeReinstatements(text)) put(found, "reinstatements", { text });
    else if (isPercentage(text) && index < at) throw new Unreadable(`“${text}” could be a share. ${NAME_THE_COLUMNS}`);
    else if (isPercentage(text)) put(found, "rate", { text });
    else if (index < at && (!amountParts(text) || /^\d{1,2}$/.test(text))) put(found, "name", { text });
    else if (amountParts(text)) put(found, "premium", { text, leastRate: LEAST_RATE });
    else throw new Unreadable(`“${text}” is not a price or reinstatements. ${NAME_THE_COLUMNS}`);
  });
  if (found.rate && !found.premium && readNumber(found.rate.text) >= 1) {
    throw new Unreadable(
      `“${found.rate.text}” could be a rate on line, a share or a reinstatement. ${NAME_THE_COLUMNS}`,
    );
  }
  return found;
}

function amountIn({ text, exponent }) {
  const { digits, unit } = amountParts(text) ?? {};
  if (!unit && /^[1-9]\d{0,2}\.\d{3}$/.test(digits) && exponent === undefined) {
    throw new Unreadable(
      `The point in “${text}” could mark decimals or thousands. Write ${digits}0 or ${digits.replace(".", ",")}.`,
    );
  }
  if (unit && exponent !== undefined && exponentOf(unit) !== exponent)
    throw new Unreadable(`“${text}” is not in its column's unit.`);
  return unit || exponent === undefined ? readAmount(text) : shifted(readAmount(text), exponent);
}

// A bare 0.06 is a fraction, and a bare 6 a percentage only if its column says so.
function fractionIn({ text, inPercent }) {
  const value = readNumber(text);
  if (text.endsWith("%") || (value < 0.5 && !inPercent) || value === 0) return value;
  if (inPercent && value > 1) return shifted(value, -2);
  throw new Unreadable(`“${text}” could be a fraction or a percentage. Give it a percent sign.`);
}

function layerIn({ layer, limit, attachment }) {
  if (layer && (limit || attachment))
    throw new Unreadable("The layer is given twice. Keep “Layer”, or “Limit” and “Attachment”.");
  if (layer) {
    const sides = layer.text.split(XS).map((text) => ({ ...layer, text: text.trim() }));
    const parts = sides.map(({ text }) => amountParts(text));
    if (sides.length !== 2 || !parts[1] || !(parts[0] || UNLIMITED.test(sides[0].text))) {
      throw new Unreadable(
        `“${layer.text}” can't be read as a layer such as “30m xs 20m”. Put the name and the price in cells of their own.`,
      );
    }
    const isBare = (part) => part && !part.unit && part.digits > 0 && part.digits < 1000;
    if (layer.exponent === undefined && parts.some(isBare) && parts.some((part) => part?.unit)) {
      throw new Unreadable(`In “${layer.text}”, only one amount has a unit. Give both theirs.`);
    }
    [limit, attachment] = sides;
  }
  if (!limit || !attachment)
    throw new Unreadable(`It has no ${limit ? "attachment" : "limit"}. Write 0 or “unlimited” where that is meant.`);
  return { limit: UNLIMITED.test(limit.text) ? null : amountIn(limit), attachment: amountIn(attachment) };
}

function priceIn({ premium, rate }, limit) {
  if (!premium && !rate) throw new Unreadable("It has no premium or rate on line.");
  if (!premium) return writePercentage(fractionIn(rate));
  if (isPercentage(premium.text))
    throw new Unreadable(
      `“${premium.text}” could be a rate on line or on income. If on line, call its column “Rate on line”.`,
    );
  const amount = amountIn(premium);
  if (amount < premium.leastRate * limit)
    throw new Unreadable(`“${premium.text}” is too small for this layer's premium. Give it a unit or a percent sign.`);
  if (rate) {
    const decimals = rate.text.match(/\.(\d+)/)?.[1].length ?? 0;
    const lastPlace = shifted(1, -decimals - (rate.text.endsWith("%") || rate.inPercent ? 2 : 0));
    if (!(Math.abs(amount / limit - fractionIn(rate)) <= lastPlace)) {
      throw new Unreadable(
        `A premium of ${premium.text} is not a rate on line of ${rate.text}. Keep the one that is right, for 100% of the layer.`,
      );
    }
  }
  return writeAmount(amount);
}

function basisIn({ basis, name }, notes) {
  if (!basis && /\b(risk|agg|aggregate|stop loss)\b/i.test(name?.text ?? ""))
    notes.push(
      `A name such as “${name.text}” doesn't make a layer per risk or annual: set “Applies to”, under “More terms”.`,
    );
  const found = basis && Object.keys(BASES).find((key) => BASES[key].test(basis.text));
  if (basis && !found) throw new Unreadable(`“${basis.text}” is not a basis. Write risk, event or annual.`);
  return found;
}

// A capacity may be an amount of the layer's limit.
function capacityIn(cell, limit, notes) {
  const parts = !cell.inPercent && amountParts(cell.text);
  if (!parts || !limit || !(parts.unit || cell.exponent || amountIn(cell) > 100)) return fractionIn(cell);
  notes.push("A capacity given as an amount was read as that part of the layer's limit.");
  return Math.min(1, Number((amountIn(cell) / limit).toPrecision(10)));
}

function quoteOf(given, notes) {
  // A dash is a blank, but for reinstatements, where it could mean none and a blank means unlimited.
  const cells = Object.fromEntries(
    Object.entries(given).filter(([field, { text }]) => field === "reinstatements" || !isDash(text)),
  );
  const { limit, attachment } = layerIn(cells);
  const reinsurer = cells.reinsurer?.text;
  const layer = `${writeAmount(limit) || "unlimited"} xs ${writeAmount(attachment)}`;
  const quote = {
    name: reinsurer ? `${cells.name?.text ?? layer} ${reinsurer}` : cells.name?.text,
    reinsurer,
    limit: writeAmount(limit),
    attachment: writeAmount(attachment),
    price: priceIn(cells, limit),
    on: cells.on?.text,
    basis: basisIn(cells, notes),
  };
  if (reinsurer && parseFloat(quote.price) === 0)
    throw new Unreadable("A price of 0 could be free cover or no quote. Write a dash for no quote.");
  if (cells.max_share) quote.max_share = writePercentage(capacityIn(cells.max_share, limit, notes));
  if (cells.reinstatements) quote.reinstatements = writeReinstatements(readReinstatements(cells.reinstatements.text));
  for (const term of ["aggregate_deductible", "aggregate_limit"])
    if (cells[term]) quote[term] = writeAmount(amountIn(cells[term]));
  for (const term of ["commission", "expiring_share", "share"])
    if (cells[term]) quote[term] = writePercentage(fractionIn(cells[term]));
  return quote;
}
