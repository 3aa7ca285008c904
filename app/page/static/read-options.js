// The options for reading a file. Only those that are in use or asked for are shown, until all are wanted.

import { readAmount } from "./amounts.js";
import { Problem } from "./api.js";
import { byId, element, field, menuOf } from "./dom.js";
import words from "./plan-words.js";

const LIST = "list";
// The plan's menus set these, so they have no control. Advice names them, and they are sent as it gave them.
const PLANNED = {
  plan: "Plan",
  rows: "A row is",
  columns: "Loss columns",
  year: "Year column",
  line: "Line column",
  event: "Event column",
  claim: "Claim column",
  time: "Time column",
  weight: "Weight column",
};
// By the API's name: a label, and a hint or the choices.
const OPTIONS = {
  years: ["Number of years", "Count those with no event."],
  expect_total: ["Expected total", "Your own figure, to be met within 0.1%."],
  year_starts: ["Years start on", "Month and day: 07-01 is 1 July."],
  no_event: ["Codes for no event", "Such as 99999. One on each row.", LIST],
  where: ["Rows to keep", "One COLUMN=VALUE on each row.", LIST],
  draw_years: ["Years to draw", "From events with rates, or claims."],
  seed: ["Seed for drawing", "0 by default."],
  samples: ["Oasis samples", "For each period."],
  sheet: ["Sheet", "Its name, or its number from 1."],
  header: ["Header row", "From 1, or 0 for none."],
  encoding: ["Text encoding", "Such as cp1250."],
  decimal: ["Decimal mark", { "": "Work it out", ".": "Point: 1,234.5", ",": "Comma: 1.234,5" }],
  delimiter: [
    "Separator",
    { "": "Work it out", comma: "Comma", semicolon: "Semicolon", tab: "Tab", pipe: "Pipe", space: "Space" },
  ],
  repeats: [
    "Rows that repeat",
    {
      "": "Count them, with a doubt",
      keep: "Count them all",
      drop: "Drop exact copies",
      latest: "Take each claim's latest valuation",
    },
  ],
  blanks: ["Blank cells", { "": "Refuse them", zero: "Read as no loss" }],
  negatives: ["Negative amounts", { "": "Refuse them", zero: "Read as no loss" }],
  totals: ["Rows that look like totals", { "": "Work it out", keep: "Keep them" }],
  strict: ["A file that raises doubts", { "": "Read it, and list them", true: "Refuse it" }],
};
// The API's messages name an option as `years` or `where=Kind=gross`.
const MENTION = /`(\w+)(?:=([^`]+))?`/g;
const MARKS = { ",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space" };

// An option's value, as its control holds it.
const asText = (name, value) => (name === "delimiter" && MARKS[value]) || [value].flat().join("\n");

// Such as "Number of years: 5". Null for what is no option.
export function labelled(name, value) {
  const known = (table) => Object.hasOwn(table, name) && table[name];
  const [label, choices] = known(OPTIONS) || [known(PLANNED), name === "rows" && words.rows];
  if (!label || value === undefined) return label || null;
  const text = asText(name, value);
  return `${label}: ${typeof choices === "object" && Object.hasOwn(choices, text) ? choices[text] : text.replaceAll("\n", ", ")}`;
}

export const withLabels = (text) =>
  text.replace(MENTION, (quoted, name, value) => (labelled(name) ? `“${labelled(name, value)}”` : quoted));

export const mentionedIn = (text) => [...text.matchAll(MENTION)].map(([, name]) => name);

// One file's options, each as text. `suffix` sets its controls' ids apart from another file's.
export class ReadOptions {
  asked = [];
  planned = {};
  hasFile = false;

  constructor(panel, suffix) {
    this.panel = panel;
    this.controls = new Map();
    for (const [name, [label, detail, kind]] of Object.entries(OPTIONS)) {
      const id = `read-${name}${suffix}`;
      const isMenu = typeof detail === "object";
      const control = isMenu
        ? menuOf(detail, { id })
        : element(kind === LIST ? "textarea" : "input", { id, autocomplete: "off", placeholder: " " });
      panel.querySelector(".fields").append(field(label, control, isMenu ? null : detail));
      this.controls.set(name, control);
    }
    // By an error's pointer, the id of its control.
    this.places = Object.fromEntries([
      ...Object.keys(PLANNED).map((name) => [`/${name}`, `losses-status${suffix}`]),
      ...[...this.controls].map(([name, { id }]) => [`/${name}`, id]),
    ]);
  }

  read() {
    const typed = [...this.controls].map(([name, { value }]) => [name, value]);
    return Object.fromEntries([...Object.entries(this.planned), ...typed].filter(([, text]) => text.trim()));
  }

  // A wide table's plan is too long for a URL, so it goes beside the file.
  asUpload(file) {
    const { plan, ...options } = this.read();
    try {
      if (options.expect_total) options.expect_total = `${readAmount(options.expect_total)}`;
    } catch ({ message }) {
      throw Problem.at(this.places["/expect_total"], message);
    }
    const pairs = Object.entries(options).flatMap(([name, text]) =>
      text.split(/\r?\n/).map((value) => [name, value.trim()]),
    );
    const path = `datasets?${new URLSearchParams(pairs.filter(([, value]) => value))}`;
    if (!plan) return [path, { method: "POST", body: file, headers: { "Content-Type": "application/octet-stream" } }];
    const body = new FormData();
    body.append("plan", plan);
    body.append("file", file);
    return [path, { method: "POST", body }];
  }

  // Changes these and leaves the rest. An empty value takes one away.
  set(options) {
    for (const [name, value] of Object.entries(options)) {
      if (this.controls.has(name)) this.controls.get(name).value = value === false ? "" : asText(name, value);
      else this.planned[name] = asText(name, value);
    }
  }

  show(options) {
    this.planned = {};
    for (const control of this.controls.values()) control.value = "";
    this.set(options);
    this.askFor([]);
  }

  askFor(names = this.asked) {
    this.asked = names;
    for (const [name, control] of this.controls)
      control.parentElement.hidden = !(byId("all-options").checked || names.includes(name) || control.value);
    this.panel.hidden = !this.hasFile && [...this.controls.values()].every((control) => control.parentElement.hidden);
  }
}
