// Reinstatements as a slip states them, such as "1 free + 1@100%", and as a request does, by their rates.

import { shifted, Unreadable, writePercentage } from "./amounts.js";

const MOST = 100;
const NONE = /^(none|nil|no|0|no reinstatements?)$/i;
const UNLIMITED = /^(unlimited|unlimited,? (and )?free|free,? (and )?unlimited)$/i;
// Without a percent sign, only a rate of two digits or more is surely a percentage.
const SOME = /^(\d+)\s*(?:(?:@|at|x|×)?\s*(?:free|nil)|(?:@|at|x|×)\s*(?:(\d+(?:\.\d+)?)\s*%|(0|[1-9]\d+)))$/i;

export const looksLikeReinstatements = (text) =>
  /@|\d\s*(at|x|×)\s*\d|\bfree$/i.test(text) || UNLIMITED.test(text) || /^(none|nil)$/i.test(text);

// Undefined stands for unlimited and free.
export function readReinstatements(text) {
  if (UNLIMITED.test(text)) return undefined;
  if (NONE.test(text)) return [];
  return text.split(/\s*(?:[+;&]|,(?=\s|\d+\s*@)|\band\b|\bthen\b)\s*/i).flatMap((part) => {
    const [, count, ...rates] = part.match(SOME) ?? [];
    if (!count || count > MOST) {
      throw new Unreadable(
        `“${text}” can't be read as reinstatements. Write them like 1@100%, 1 free + 1@50%, none or unlimited.`,
      );
    }
    return Array(Number(count)).fill(shifted(rates.find(Boolean) ?? 0, -2));
  });
}

export function writeReinstatements(rates) {
  if (rates == null) return "";
  const runs = [];
  for (const rate of rates) {
    if (runs.at(-1)?.rate === rate) runs.at(-1).count++;
    else runs.push({ rate, count: 1 });
  }
  return (
    runs.map(({ rate, count }) => (rate ? `${count}@${writePercentage(rate)}` : `${count} free`)).join(" + ") || "none"
  );
}
