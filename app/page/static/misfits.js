// Why files can't stand side by side, year with year, and what to do about it.

import { counted } from "./figures.js";

// Each is given the files that are read, and says nothing if they fit. `options` are those that may settle it.
function unequalYears([one, ...others]) {
  const other = others.find(({ source }) => source.years !== one.source.years);
  if (!other) return null;
  const [its, theirs] = [one, other].map(({ source }) => counted(source.years, "year"));
  return {
    text: `${one.title} has ${its} and ${other.title} has ${theirs}, but files are combined year by year. For claims or events, check which column gives each row's year, and “Number of years”, or give “Years to draw” to match the other file. Or remove a file.`,
    options: ["years", "draw_years"],
  };
}

function sharedLine(files) {
  for (const [index, one] of files.entries()) {
    for (const other of files.slice(index + 1)) {
      const line = one.source.lines.find((name) => other.source.lines.includes(name));
      if (line === undefined) continue;
      return {
        text: `${one.title} and ${other.title} both have a line “${line}”. If they are the same losses, untick one. If both count, rename it in one file, say to “${line} attritional”, and drop that file here again.`,
      };
    }
  }
  return null;
}

// Years that were drawn or simulated apart pair as well in one order as another, so this one can be waived.
function unlikeYears(files) {
  const numbered = files.filter(({ source }) => source.yearLabels);
  if (numbered.length < 2) return null;
  const jumbled = numbered.find(({ source }) => source.yearLabels.first == null);
  if (jumbled) {
    return {
      text: `The rows of ${jumbled.title} are not in the order of “${jumbled.source.yearLabels.column}”, one for each year, so they would meet the wrong years of another file. Set that column's menu to “each row's year”, give “Number of years”, and read it again.`,
      options: ["years"],
      canBeWaived: true,
    };
  }
  const firstOf = ({ source }) => source.yearLabels.first;
  const [one, other] = [numbered[0], numbered.find((file) => firstOf(file) !== firstOf(numbered[0]))];
  if (!other) return null;
  const span = (file) => `${firstOf(file)} to ${firstOf(file) + file.source.years - 1}`;
  return {
    text: `The years don't line up: ${one.title} was read as ${span(one)}, and ${other.title} as ${span(other)}. Give both the same years. If a file's first year had no claim, add a row for that year with a loss of 0.`,
    canBeWaived: true,
  };
}

export const misfitOf = (files) =>
  files.length > 1 ? (unequalYears(files) ?? sharedLine(files) ?? unlikeYears(files)) : null;
