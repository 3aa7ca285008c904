// Numbers as a reader wants them, rounded as the report rounds them. A missing figure is a dash.

const UNITS = [
  [1e12, "tn"],
  [1e9, "bn"],
  [1e6, "m"],
];
const MISSING = "–";

export function number(value, digits = 4) {
  if (value == null) return MISSING;
  const whole = Math.abs(value) >= 10 ** (digits - 1);
  const text = (value + 0).toLocaleString(
    "en",
    whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits },
  );
  return text.replace("-", "−");
}

export function money(value) {
  const [unit, suffix] = UNITS.find(([size]) => Math.abs(value) >= 0.99995 * size) ?? [1, ""];
  return value == null ? MISSING : number(value / unit) + suffix;
}

export function percent(share) {
  if (share == null) return MISSING;
  const text = number(100 * share, 3);
  return `${text === "100" ? number(100 * share, 7) : text}%`;
}

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
