// Numbers as people type them: 8m, 8,000,000 and 6%. What could be read in two ways is refused.

export class Unreadable extends Error {}

const EXPONENTS = { "": 0, k: 3, thousand: 3, m: 6, mm: 6, mn: 6, mio: 6, million: 6, b: 9, bn: 9, billion: 9, tn: 12 };
export const CURRENCY =
  /(?:US|AU?|CA?|NZ|HK)?\$|[€£¥₹]|(?<![a-z])(?:USD|EUR|GBP|CHF|JPY|AUD|CAD|NZD|SEK|NOK|DKK|ZAR|INR|CNY|HKD|SGD|BRL|MXN|PLN)(?![a-z])/gi;
const PLAIN = /^(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;
const GROUPED = /^[1-9]\d{0,2}([,'’\s])\d{3}(?:\1\d{3})*(?:\.\d+)?$/;

export const exponentOf = (unit) =>
  Object.hasOwn(EXPONENTS, unit.toLowerCase()) ? EXPONENTS[unit.toLowerCase()] : undefined;

// The point is moved in the text, since 4.1 * 1e6 is not 4,100,000 in floating point.
export function shifted(digits, places) {
  const [mantissa, exponent = 0] = `${digits}`.split(/e/i);
  return Number(`${mantissa}e${Number(exponent) + places}`);
}

// The digits and the unit of what looks like an amount, or null.
export function amountParts(text) {
  const [, digits, unit] =
    text
      .replace(CURRENCY, "")
      .trim()
      .match(/^([\d.][\d.,'’\s]*?(?:e[-+]?\d+)?)\s*([a-z]*)$/i) ?? [];
  return digits && exponentOf(unit) !== undefined ? { digits, unit } : null;
}

export function readAmount(text) {
  const { digits = "", unit = "" } = amountParts(text) ?? {};
  // Before a unit, a lone comma is as likely to be a decimal mark: 1,500m.
  const isGrouped = GROUPED.test(digits) && !(unit && /^\d+,\d+$/.test(digits));
  const value = isGrouped || PLAIN.test(digits) ? shifted(digits.replace(/[,'’\s]/g, ""), exponentOf(unit)) : NaN;
  if (Number.isFinite(value)) return value;
  throw new Unreadable(
    `“${text}” can't be read as an amount. Write it like 8m, 500k or 8,000,000, with a point for decimals.`,
  );
}

export const isPercentage = (text) => /^[\d.,\s]+%$/.test(text);

// A plain number, or a percentage as a fraction.
export function readNumber(text) {
  const digits = text.replace(/\s*%$/, "");
  if (PLAIN.test(digits) && Number.isFinite(Number(digits))) return shifted(digits, digits === text ? 0 : -2);
  throw new Unreadable(`“${text}” can't be read as a number. Use a point for decimals and no commas.`);
}

// Without its sign, 1 could be 1% or 100%.
export function readPercentage(text) {
  if (isPercentage(text) || Number(text) === 0) return readNumber(text);
  throw new Unreadable(`“${text}” needs a percent sign, as in 25%.`);
}

// These two keep every digit, so that what they write reads back the same.
export function writeAmount(value) {
  if (value == null) return "";
  const [unit, places] = value >= 1e9 ? ["bn", 9] : ["m", 6];
  const short = `${shifted(value, -places)}`;
  return value >= 1e6 && short.length <= 5
    ? short + unit
    : value.toLocaleString("en", { maximumSignificantDigits: 21 });
}

export const writePercentage = (value) => (value == null ? "" : `${shifted(value, 2)}%`);
