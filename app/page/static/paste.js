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
import { cellsOf, columnsOf, headingOf } from "./paste-cells.js";
import { looksLikeReinstatements, readReinstatements, writeReinstatements } from "./reinstatements.js";

const XS = /(?:^|\s|(?<=[\dkmn]))(?:xs\.?|x\/s|(?:in )?excess(?: of)?)(?![a-z])\s*/i;
const UNLIMITED = /^(unlimited|unltd)$/i;
const SYMBOLS = { US$: "$", USD: "$", EUR: "€", GBP: "£", JPY: "¥", INR: "₹" };
const NAME_THE_COLUMNS = "Add a first row that names the columns, such as Limit, Attachment and Premium.";
// No market writes below this rate on line, so a smaller figure in an unnamed column is not the premium.
const LEAST_RATE = 1e-4;

export function readQuotes(text) {
  const currencies = new Set(text.match(CURRENCY)?.map((mark) => SYMBOLS[mark.toUpperCase()] ?? mark.toUpperCase()));
  if (currencies.size > 1)
    throw new Unreadable(
      `These quotes mix ${[...currencies].join(" and ")}. Give them all in the currency of the losses.`,
    );
  const rows = cellsOf(text);
  const isNamed = rows[0]?.some(headingOf) && !rows[0].some((cell) => amountParts(cell) || isLayer(cell));
  const columns = isNamed ? columnsOf(rows.shift()) : null;
  if (!rows.length) throw new Unreadable("There is no quote here. Paste one row for each.");
  return rows.map((cells, index) => {
    try {
      return quoteOf(columns ? named(cells, columns) : unnamed(cells));
    } catch (error) {
      throw error instanceof Unreadable ? new Unreadable(`Quote ${index + 1}: ${error.message}`) : error;
    }
  });
}

// A name may hold the word too, as in "Cat XS 1".
const isLayer = (text) => XS.test(text) && /\d|^unl/i.test(text.split(XS)[0]);

// Both give each field's cell: its text, and what its column's name says of its unit.
function named(cells, columns) {
  const found = {};
  cells.forEach((text, index) => {
    const column = columns[index];
    if (text && !column) throw new Unreadable(`“${text}” is under no column's name.`);
    if (!text || column.field === "unused") return;
    // "Layer" and "Cover" head names as often as terms.
    const field = ["name", "layer"].includes(column.field) ? (isLayer(text) ? "layer" : "name") : column.field;
    put(found, field, { ...column, text });
  });
  return found;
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
    else if (amountParts(text)) put(found, "premium", { text, isUnnamed: true });
    else throw new Unreadable(`“${text}” is not a price or reinstatements. ${NAME_THE_COLUMNS}`);
  });
  if (found.rate && !found.premium && readNumber(found.rate.text) >= 1) {
    throw new Unreadable(
      `“${found.rate.text}” could be a rate on line, a share or a reinstatement. ${NAME_THE_COLUMNS}`,
    );
  }
  return found;
}

function put(found, field, cell) {
  if (found[field] && field !== "name")
    throw new Unreadable(`“${found[field].text}” and “${cell.text}” can't be told apart. ${NAME_THE_COLUMNS}`);
  found[field] = found[field] ? { text: `${found[field].text} ${cell.text}` } : cell;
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
  if (premium.isUnnamed && amount < LEAST_RATE * limit)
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

function quoteOf(cells) {
  const { limit, attachment } = layerIn(cells);
  const quote = {
    name: cells.name?.text,
    limit: writeAmount(limit),
    attachment: writeAmount(attachment),
    price: priceIn(cells, limit),
    on: cells.on?.text,
  };
  if (cells.reinstatements) quote.reinstatements = writeReinstatements(readReinstatements(cells.reinstatements.text));
  for (const term of ["aggregate_deductible", "aggregate_limit"])
    if (cells[term]) quote[term] = writeAmount(amountIn(cells[term]));
  for (const term of ["commission", "max_share", "share"])
    if (cells[term]) quote[term] = writePercentage(fractionIn(cells[term]));
  return quote;
}
