// Pasted text as rows of cells, and what the names in its first row mean.

import { CURRENCY, exponentOf, Unreadable } from "./amounts.js";

export const XS = /(?:^|\s|(?<=[\dkmn]))(?:xs\.?|x\/s|(?:in )?excess(?: of)?)(?![a-z])\s*/i;
export const NAME_THE_COLUMNS = "Add a first row that names the columns, such as Limit, Attachment and Premium.";
const HEADINGS = {
  name: /^(name|cover|quote|option|treaty|contract|layer (name|no|number)|no|#)$/,
  reinsurer: /^(reinsurers?|markets?|carrier|security)$/,
  layer: /^(layers?|structure|terms|limit xs (attachment|retention|deductible))$/,
  limit: /^((occurrence|occ|event|layer) )?(limit|width)$/,
  attachment: /^(attachment( point)?|attach|retention|deductible|priority|excess( of| point)?|xs)$/,
  premium: /^((100|deposit|quoted|annual) )?(premium|price)( (at|for|@) ?100| 100)?$/,
  rate: /^(rol|r o l|rate on line)$/,
  reinstatements: /^(reinstatements?|reinst|reinsts|reinstatement (terms|provisions?))$/,
  basis: /^(basis|applies to)$/,
  on: /^(on|lines?|lob|class|perils?)$/,
  aggregate_deductible: /^(aad|(annual )?agg(regate)? deductible)$/,
  aggregate_limit: /^((annual )?agg(regate)? limit)$/,
  commission: /^(ceding )?commission$/,
  max_share: /^(max(imum)? (share|line)|share offered|offered (share|line)|capacity)$/,
  expiring_share: /^(expiring|current) (share|line)$/,
  share: /^(fixed share|share in force)$/,
  unused: /^(notes?|comments?|broker|expected loss|el|lol|loss on line|multiple|currency|ccy)$/,
};
const THOUSANDS = /['’]?\b000s?\b|\bthousands\b/;

// A name may hold the word too, as in "Cat XS 1".
export const isLayer = (text) => XS.test(text) && /\d|^unl/i.test(text.split(XS)[0]);

export const isDash = (text) => /^[-–—]+$/.test(text);
export const isDeclined = (text) =>
  isDash(text) || /^(declined?|decl\.?|dtq|no quote|not quoted|n\/?[aq]|n\.a\.|pass(ed)?)$/i.test(text);

// One row of a spreadsheet's text, in which a cell may be quoted.
function split(line, delimiter) {
  const cell = new RegExp(`[${delimiter}](?: *"((?:[^"]|"")*)" *(?=[${delimiter}]|$)|([^${delimiter}]*))`, "g");
  const found = [...`${delimiter}${line}`.matchAll(cell)];
  return found.map(([, quoted, bare]) => (quoted?.replaceAll('""', '"') ?? bare).replace(/\s+/g, " ").trim());
}

// Commas also group thousands, so they part cells only under names that say how many cells there are.
export function cellsOf(text) {
  const lines = text.split(/\r\n?|\n/).filter((line) => line.trim());
  const names = split(lines[0] ?? "", ",");
  const isNamed =
    names.filter(headingOf).length > 1 || (names.length > 1 && headingOf(names[0]) && !/\d/.test(lines[0]));
  const delimiter = text.includes("\t")
    ? "\t"
    : (["|", ";"].find((mark) => lines[0]?.includes(mark)) ?? (isNamed && ","));
  const torn = delimiter === "," && text.replace(/"[^"]*"/g, "").match(/(?<![\d.])\d{1,3},\d{3}(?![\w.])/);
  if (torn)
    throw new Unreadable(
      `The comma in “${torn[0]}” could part two cells. Put the amount in quotes, or paste with tabs.`,
    );
  const rows = lines.map((line) => (delimiter ? split(line, delimiter) : line.trim().split(/\s{2,}|,\s+/)));
  // Between spaces a blank cell leaves no trace, and its neighbours would slide under the wrong names.
  const isGrid = rows[0]?.some(headingOf) && !rows[0].every(headingOf) && !rows[0].some(isLayer);
  const short = !delimiter && isGrid && rows.find((cells) => cells.length < rows[0].length);
  if (short)
    throw new Unreadable(
      `The row “${short[0]}” has fewer cells than there are columns. Put a dash in each blank, or paste with tabs.`,
    );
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
    if (/(^|\s)(share|line size|order|placed|placement)\b/i.test(text)) {
      throw new Unreadable(
        `“${text}” could be the most on offer or a share in force. Call it “Capacity”, “Expiring share” or “Fixed share”, and give prices for 100%.`,
      );
    }
    throw new Unreadable(
      `The column “${text}” is not known. Take it out, or call it Name, Reinsurer, Layer, Limit, Attachment, Premium, Rate on line, Reinstatements, Lines, Capacity, Expiring share or Notes.`,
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

// Each field's cell: its text, and what its column's name says of its unit.
export function named(cells, columns) {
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

export function put(found, field, cell) {
  if (found[field] && field !== "name")
    throw new Unreadable(`“${found[field].text}” and “${cell.text}” can't be told apart. ${NAME_THE_COLUMNS}`);
  found[field] = found[field] ? { text: `${found[field].text} ${cell.text}` } : cell;
}
