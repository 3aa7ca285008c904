// The form's quota shares, quotes and towers as a request states them: each on its lines, and net of those before it.

import { isPercentage, readAmount, readNumber, readPercentage, Unreadable } from "./amounts.js";
import { isBlank, knownLine, step, unlessEmpty } from "./reader.js";
import { readReinstatements } from "./reinstatements.js";

export const TOWER = "Tower";
export const AMOUNTS = ["aggregate_deductible", "aggregate_limit", "event_limit"];
export const SHARES = ["commission", "max_share", "share", "share_step", "expiring_share"];
// The kinds of cover in turn. Those in one list stand side by side, and are net of all in the lists before it.
export const ORDERS = {
  "quota-first": [["quota"], ["risk"], ["occurrence"], ["annual"]],
  "risk-first": [["risk"], ["quota"], ["occurrence"], ["annual"]],
  "beside-events": [["risk"], ["quota", "occurrence"], ["annual"]],
  "quota-last": [["risk"], ["occurrence"], ["annual"], ["quota"]],
};

export const hasCovers = ({ quotes, quotas }) => ![...quotes, ...quotas].every(isBlank);
export const hasTower = (draft) => draft.fields.tower || !hasCovers(draft);
export const unnamed = (table, index) =>
  table === "quotes" ? `Quote ${index + 1}` : `Quota share${index ? ` ${index + 1}` : ""}`;

// The rows that are in use, each with its cover's name and the start of its controls' ids.
export const coverRows = (draft) =>
  ["quotas", "quotes"].flatMap((table) =>
    draft[table]
      .map((row, index) => ({ row, table, name: row.name?.trim() || unnamed(table, index), id: `${table}-${index}` }))
      .filter(({ row }) => !isBlank(row)),
  );

const eventLinesOf = ({ lines, eventLines, hasEvents }) =>
  lines.filter((line) => eventLines?.includes(line) ?? hasEvents);

// Where a layer goes if no line is named: beside annual totals, on the lines that have events. Undefined is all.
export function usualLines(basis, source) {
  const lines = eventLinesOf(source);
  return basis !== "annual" && lines.length && lines.length < source.lines.length ? lines : undefined;
}

const readLines = (source) => (text) =>
  source.lines.includes(text) ? [text] : text.split(/\s*[,;+]\s*/).map((name) => knownLine(name, source));

function readScale(text) {
  const points = text.split(/\s*[;,]\s*/).map((point) => point.split(/\s*(?:at|@)\s*/i));
  if (points.length < 2 || points.some((point) => point.length !== 2))
    throw new Unreadable("Give two or more commissions, each at its loss ratio: 38% at 50%; 22% at 70%.");
  return points.map((point) => point.map(readPercentage).reverse()).sort(([one], [other]) => one - other);
}

function coverOf(reader, { row, table, name, id }, source) {
  const pointer = `/problem/covers/${step(name)}`;
  const take = (term, read, ifBlank, column = term) =>
    column in row ? { [term]: reader.take(`${id}-${column}`, `${pointer}/${term}`, read, ifBlank) } : {};
  reader.places[pointer] = `${id}-name`;
  const cover = Object.assign(
    take("on", readLines(source)),
    take("reinsurer"),
    ...AMOUNTS.map((term) => take(term, readAmount)),
    ...SHARES.map((term) => take(term, readPercentage)),
  );
  if (table === "quotas")
    return {
      ...take("premium", readAmount, "Give the premium for 100% of its lines, before commission."),
      ...take("sliding_scale", readScale),
      ...cover,
    };
  const isRate = isPercentage(row.price?.trim() ?? "");
  const noPrice = "Give a premium, or a rate on line such as 6%.";
  const layer = {
    ...take("basis"),
    ...take("attachment", readAmount),
    ...take("limit", (text) => (/^unlimited$/i.test(text) ? undefined : readAmount(text))),
    ...take("reinstatements", readReinstatements),
    ...take(isRate ? "rate_on_line" : "premium", isRate ? readNumber : readAmount, noPrice, "price"),
  };
  const on = cover.on ?? (layer.attachment || layer.limit ? usualLines(layer.basis, source) : undefined);
  return { ...layer, ...cover, on };
}

export function coversOf(reader, draft) {
  const covers = [];
  for (const own of coverRows(draft))
    reader.add(covers, own.name, coverOf(reader, own, draft.source), `${own.id}-name`);
  return unlessEmpty(covers);
}

export function towersOf(reader, { fields, quotes, source }) {
  const isAnnual = source.hasEvents && fields["tower-basis"] === "annual";
  const basis = isAnnual ? "annual" : undefined;
  const hasChoice = source.lines.length > 1;
  const named = hasChoice ? reader.take("tower-lines", "/problem/towers", readLines(source)) : undefined;
  const lines = named ?? usualLines(basis, source);
  const byLine = hasChoice && fields["tower-on"] === "each";
  const towers = (byLine ? (lines ?? source.lines) : [TOWER]).map((name) => {
    const take = (id, term, read) => reader.take(`tower-${id}`, `/problem/towers/${step(name)}/${term}`, read);
    const terms = {
      on: byLine ? [name] : lines,
      basis,
      max_layers: take("layers", "max_layers", readNumber),
      // So that it can go on above a quote, and need not take the quote's place to stay in one piece.
      holes: quotes.every(isBlank) ? undefined : true,
      reinstatements:
        source.hasEvents && !isAnnual ? take("reinstatements", "reinstatements", readReinstatements) : undefined,
      edges: take("edges", "edges", (text) => text.split(/\s*;\s*|,\s+|(?<=[a-z]),/i).map(readAmount)),
    };
    return [name, terms];
  });
  reader.places["/problem/towers"] = "tower-layers";
  return Object.fromEntries(towers);
}

function refuseAfter(reader, tower, stage) {
  const { name, kind } = stage.find(({ lines }) => lines.some((line) => tower.lines.includes(line)));
  const mend = kind === "quota" ? "Choose another “Order of inuring”" : "Give both the same “Applies to”";
  reader.errors.push({
    control: "tower",
    detail: `“${name}” would be net of the tower, whose layers aren't known yet. ${mend}, or leave the tower out.`,
  });
}

// Gives each cover and tower its `net_of`, and says whether any has one.
export function inure(reader, { covers = {}, towers = {} }, { fields, quotas, source }) {
  const byEvent = eventLinesOf(source);
  const placed = (isTower) => ([name, terms]) => {
    const lines = terms.on ?? source.lines;
    const basis = terms.basis ?? (lines.every((line) => byEvent.includes(line)) ? "occurrence" : "annual");
    return { name, terms, lines, isTower, kind: isTower || terms.attachment || terms.limit ? basis : "quota" };
  };
  const treaties = [...Object.entries(covers).map(placed(false)), ...Object.entries(towers).map(placed(true))];
  const before = [];
  // The menu is only shown with a quota share. A row of the quotes that has no layer stands beside the event layers.
  for (const kinds of ORDERS[quotas.every(isBlank) ? "beside-events" : fields.order]) {
    const stage = treaties.filter(({ kind }) => kinds.includes(kind));
    // Covers side by side must be net of the same ones, even where their lines differ.
    const lines = stage.flatMap((treaty) => treaty.lines);
    const earlier = before.filter((treaty) => treaty.lines.some((line) => lines.includes(line)));
    for (const tower of earlier.filter(({ isTower }) => isTower)) refuseAfter(reader, tower, stage);
    const inuring = earlier.filter(({ isTower }) => !isTower);
    if (inuring.length) for (const { terms } of stage) terms.net_of = inuring.map(({ name }) => name);
    before.push(...stage);
  }
  return treaties.some(({ terms }) => terms.net_of);
}
