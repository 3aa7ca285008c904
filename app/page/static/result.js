// A result in place: its headline figures, its layers, and gross against net.

import { element, note, table } from "./dom.js";
import { layer, money, number, oneIn, percent, span } from "./figures.js";
import { writeReinstatements } from "./reinstatements.js";

const BASES = { occurrence: "per occurrence", annual: "annual" };
const MOST_ROWS = 40;
// A return period with fewer years than this beyond it is set in italics, as in the report.
const FEW_YEARS = 10;

export function resultView(result) {
  if (result.objective == null) return [appetiteTable(result)].filter(Boolean);
  if (result.type === "group")
    return [
      tiles([
        ["Saving", result.saving],
        ["Expected ceded loss", result.expected_ceded],
      ]),
      entitiesTable(result),
    ];
  const parts = result.type === "programme" ? programmeView(result) : transferView(result);
  const hasRanges =
    (result.simple ?? result).saving_interval || Object.values(result.appetite ?? {}).some((one) => one.interval);
  const ranges = hasRanges && element("div", {}, note("A range marked 90% is for fresh years, beyond this sample."));
  return [...parts, ranges, element("div", { id: "gross-and-net" })].filter(Boolean);
}

function tiles(figures) {
  const tile = ([label, value, detail]) =>
    element("div", {}, element("dt", {}, label), element("dd", {}, money(value), note(detail)));
  return element("dl", { id: "figures" }, ...figures.filter(Boolean).map(tile));
}

function bar(share, className) {
  const made = element("span", { className: `bar ${className}` });
  made.style.width = `${100 * (share || 0)}%`;
  return made;
}

function layersTable(headings, rows, ifNone, about) {
  if (!rows.length) return element("p", { className: "lead" }, ifNone);
  const made = table("Layers", headings, rows.slice(0, MOST_ROWS));
  if (rows.length > MOST_ROWS) made.append(note(`The report lists the other ${number(rows.length - MOST_ROWS)}.`));
  made.append(note(about));
  return made;
}

function programmeView(result) {
  const { saving, margin, saving_interval: interval } = result;
  // Where the aim is the mean, the saving is only the cost of reinsurance with its sign turned.
  const aimsAtMean = Math.abs(saving + margin) <= 1e-6 * Math.max(Math.abs(margin), result.expected_loss);
  const towers = Object.entries(result.towers).flatMap(([name, { layers }]) =>
    layers.map((one, index) => [`${name} ${index + 1}`, one]),
  );
  const covers = [...Object.entries(result.covers), ...towers];
  const boughtFirst =
    covers.length > MOST_ROWS ? covers.sort(([, a], [, b]) => Math.sign(b.share) - Math.sign(a.share)) : covers;
  const bases = new Set(covers.map(([, cover]) => cover.basis));
  const subjects = new Set(covers.map(([, cover]) => cover.on.join()));
  const rows = boughtFirst.map(([name, cover]) =>
    coverRow([name, subjects.size > 1 && `on ${cover.on.join(", ")}`, bases.size > 1 && BASES[cover.basis]], cover),
  );
  const about = [
    bases.size === 1 && `Layers are ${BASES[[...bases][0]]}.`,
    "Premiums and recoveries are for the share.",
    Object.keys(result.towers).length > 0 && "Any proof is about towers on the edges that the report lists.",
    covers.some(([, cover]) => hasBreakEven(cover)) &&
      "Below its break-even price, some of a declined quote would be bought.",
  ];
  const reinstating = covers.reduce((sum, [, cover]) => sum + cover.expected_reinstatement_premium, 0);
  return [
    tiles([
      ["Premium", result.premium, reinstating > 0 && `and ${money(reinstating)} expected to reinstate`],
      ["Expected recovery", result.expected_ceded],
      ["Expected net cost", margin, aimsAtMean && interval && span([-interval[1], -interval[0]])],
      result.insurer && !aimsAtMean && ["Saving", saving, span(interval)],
    ]),
    layersTable(
      ["Cover", "Share", "Premium", "Rate on line", "Expected recovery", "Attaches"],
      rows,
      "No layer is bought.",
      about.filter(Boolean).join(" "),
    ),
    appetiteTable(result),
  ];
}

const hasBreakEven = (cover) => !cover.share && cover.break_even_premium > 0;

function coverRow(names, cover) {
  const terms = [
    ...names,
    cover.reinstatements?.length === 0 ? "no reinstatement" : writeReinstatements(cover.reinstatements),
  ];
  const breakEven = cover.limit ? percent(cover.break_even_premium / cover.limit) : money(cover.break_even_premium);
  const cells = [
    [layer(cover), note(terms.filter(Boolean).join(" · "))],
    [cover.share ? percent(cover.share) : "declined", bar(cover.share, "share")],
    cover.share ? money(cover.premium) : "–",
    [percent(cover.rate_on_line), hasBreakEven(cover) && note(`break-even ${breakEven}`)],
    cover.share ? money(cover.expected_recovery) : "–",
    oneIn(cover.attachment_probability),
  ];
  return { cells, className: cover.share ? "" : "declined" };
}

function appetiteTable({ appetite, objective }) {
  const limits = Object.entries(appetite ?? {});
  if (!limits.length) return null;
  if (objective == null) {
    return table(
      "Appetite",
      ["Limit", "Gross", "Best reachable", "At most"],
      limits.map(([name, one]) => [name, ...[one.gross, one.best, one.max].map(money)]),
    );
  }
  const rows = limits.map(([name, one]) => {
    const state = one.broken ? "broken" : one.binding ? "binding" : "met";
    const chance =
      one.breach_probability >= 0.005 &&
      note(`${percent(Number(one.breach_probability.toFixed(2)))} likely to be broken`);
    return [
      name,
      money(one.gross),
      [money(one.net), note(span(one.interval))],
      money(one.max),
      [element("span", { className: `badge ${state}` }, state), chance],
    ];
  });
  return table("Appetite", ["Limit", "Gross", "Net", "At\u00a0most", ""], rows);
}

function transferView(result) {
  const shown = result.simple ?? result;
  const towers = result.layers_on_total
    ? [["All lines", { layers: result.layers_on_total }]]
    : Object.entries(shown.lines);
  const rows = towers.flatMap(([name, line]) =>
    (line.layers ?? []).map((one) => [
      [layer(one), note(name)],
      [percent(one.share), bar(one.share, "share")],
      money(one.price),
      percent(one.rate_on_line),
      money(one.expected_loss),
      oneIn(one.attachment_probability),
    ]),
  );
  const ifNone = towers.some(([, line]) => line.layers)
    ? "No layer is bought."
    : "This contract is not made of layers.";
  const simplified = result.simple
    ? ` Being few and round, they give up ${money(shown.gives_up)} of the exact optimum's saving of ${money(result.saving)}.`
    : "";
  return [
    tiles([
      ["Premium", shown.premium],
      ["Expected recovery", shown.expected_ceded],
      shown.insurer && ["Your measure, net", shown.insurer.after, `with premium; ${money(shown.insurer.before)} gross`],
      ["Saving", shown.saving, span(shown.saving_interval)],
    ]),
    layersTable(
      ["Layer", "Share", "Price", "Rate on line", "Expected recovery", "Attaches"],
      rows,
      ifNone,
      `Layers are annual.${simplified}`,
    ),
  ];
}

function entitiesTable({ entities }) {
  const rows = Object.entries(entities).map(([name, one]) => [
    name,
    ...[one.before, one.after, one.transferred_risk].map(money),
  ]);
  return table("Entities", ["Entity", "Risk before", "Risk after", "Risk passed on"], rows);
}

export function returnPeriodsView({ annual, largest_event: largest }, result) {
  const gross = result.expected_loss ?? Object.values(result.lines).reduce((sum, line) => sum + line.expected_loss, 0);
  const mean = { gross, net: Math.max(gross - (result.simple ?? result).expected_ceded, 0) };
  const top = Math.max(gross, ...annual.map((row) => row.gross));
  const cells = (title, year, event) => [
    title,
    money(year.gross),
    money(year.net),
    element("div", { className: "bars" }, bar(year.gross / top, "gross"), bar(year.net / top, "net")),
    ...(largest ? [money(event?.gross), money(event?.net)] : []),
  ];
  const rows = annual.map((year, index) => ({
    cells: cells(`1 in ${number(year.period)}`, year, largest?.[index]),
    className: year.years_beyond < FEW_YEARS ? "thin" : "",
  }));
  const key = (kind) => element("span", { className: `bar key ${kind}` });
  const headings = [
    "Year",
    [key("gross"), "Gross"],
    [key("net"), "Net"],
    "",
    ...(largest ? ["Largest event, gross", "Largest event, net"] : []),
  ];
  const thin = rows.some((row) => row.className) ? " Rows in italics rest on fewer than ten years." : "";
  return [
    table("Gross against net", headings, [cells("Mean", mean), ...rows]),
    note(`Net is after recoveries and before premiums.${thin}`),
  ];
}
