// Pasted text as rows of cells, and what the names in its first row mean.

import { CURRENCY, exponentOf, Unreadable } from "./amounts.js";

const HEADINGS = {
  name: /^(name|cover|quote|option|reinsurer|market|treaty|contract|layer (name|no|number)|no|#)$/,
  layer: /^(layer|structure|terms|limit xs (attachment|retention|deductible))$/,
  limit: /^((occurrence|occ|event|layer) )?(limit|width)$/,
  attachment: /^(attachment( point)?|attach|retention|deductible|priority|excess( of| point)?|xs)$/,
  premium: /^((100|deposit|quoted|annual) )?(premium|price)( (at|for|@) ?100| 100)?$/,
  rate: /^(rol|r o l|rate on line)$/,
  reinstatements: /^(reinstatements?|reinst|reinsts|reinstatement (terms|provisions?))$/,
  on: /^(on|lines?|lob|class|perils?)$/,
  aggregate_deductible: /^(aad|(annual )?agg(regate)? deductible)$/,
  aggregate_limit: /^((annual )?agg(regate)? limit)$/,
  commission: /^(ceding )?commission$/,
  max_share: /^(max(imum)? (share|line)|share offered)$/,
  share: /^(fixed share|share in force)$/,
  unused: /^(notes?|comments?|broker|expected loss|el|lol|loss on line|multiple|currency|ccy)$/,
};
const THOUSANDS = /['’]?\b000s?\b|\bthousands\b/;

// One row of a spreadsheet's text, in which a cell may be quoted.
function split(line, delimiter) {
  const cell = new RegExp(`[${delimiter}](?: *"((?:[^"]|"")*)" *(?=[${delimiter}]|$)|([^${delimiter}]*))`, "g");
  const found = [...`${delimiter}${line}`.matchAll(cell)];
  return found.map(([, quoted, bare]) => (quoted?.replaceAll('""', '"') ?? bare).replace(/\s+/g, " ").trim());
}

// Commas also group thousands, so they part cells only under names that say how many cells there are.
export function cellsOf(text) {
  const lines = text.split(/\r\n?|\n/).filter((line) => line.trim());
  const isNamed = (delimiter) => split(lines[0] ?? "", delimiter).filter(headingOf).length > 1;
  const delimiter = text.includes("\t")
    ? "\t"
    : (["|", ";"].find((mark) => lines[0]?.includes(mark)) ?? (isNamed(",") && ","));
  const torn = delimiter === "," && text.replace(/"[^"]*"/g, "").match(/(?<![\d.])\d{1,3},\d{3}(?![\w.])/);
  if (torn)
    throw new Unreadable(
      `The comma in “${torn[0]}” could part two cells. Put the amount in quotes, or paste with tabs.`,
    );
  const rows = lines.map((line) => (delimiter ? split(line, delimiter) : line.trim().split(/\s{2,}|,\s+/)));
  return rows.filter((cells) => cells.some(Boolean));
}

// A column's meaning, with any unit that its name gives: "Limit ($m)" or "ROL %". Null if it is unknown.
export function headingOf(text) {
  const plain = text
    .replace(CURRENCY, " ")
    .toLowerCase()
    .replace(THOUSANDS, " k")
    .replace(/\b(million|billion)s\b/, "$1");
  const words = plain
    .replace(/[()[\]%_.,:-]|\bin\b(?! force)/g, " ")
    .trim()
    .split(/\s+/);
  const exponent = words.length > 1 ? exponentOf(words.at(-1)) : undefined;
  const name = words.slice(0, exponent === undefined ? undefined : -1).join(" ");
  const field = Object.keys(HEADINGS).find((key) => HEADINGS[key].test(name));
  return field ? { field, exponent, inPercent: text.includes("%"), text } : null;
}

export function columnsOf(names) {
  const columns = names.map((text) => {
    const found = headingOf(text);
    if (found || !text) return found;
    if (/^(share|line size|order|placed|placement)\b/i.test(text)) {
      throw new Unreadable(
        `“${text}” could be the most on offer or a share in force. Call it “Max share” or “Fixed share”, and give prices for 100%.`,
      );
    }
    throw new Unreadable(
      `The column “${text}” is not known. Take it out, or call it Name, Layer, Limit, Attachment, Premium, Rate on line, Reinstatements, Lines, Max share or Notes.`,
    );
  });
  const fields = columns.map((column) => column?.field);
  const twice = columns.find(
    (column, index) => column && !["name", "unused"].includes(column.field) && fields.indexOf(column.field) < index,
  );
  if (twice)
    throw new Unreadable(
      `“${twice.text}” and “${columns[fields.indexOf(twice.field)].text}” say the same thing. Keep one of them.`,
    );
  return columns;
}
