// The options for reading a file. Only those that are in use or asked for are shown, until all are wanted.

import { byId, element, field, menuOf } from "./dom.js";

const LIST = "list";
// By the API's name: a label, and a hint or the choices.
const OPTIONS = {
  year: ["Year column", "For a table of events."],
  years: ["Number of years", "Count those with no event."],
  columns: ["Loss columns", "One name on each row.", LIST],
  where: ["Rows to keep", "One COLUMN=VALUE on each row.", LIST],
  line: ["Line column", "If a column names each row's line."],
  event: ["Event column", "What identifies an occurrence."],
  claim: ["Claim column", "What identifies a claim."],
  time: ["Time column", "What orders a year's events."],
  weight: ["Weight column", "If rows are not equally likely."],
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
const NAMES = Object.keys(OPTIONS);
// The API's messages name an option as `years` or `where=Kind=gross`.
const MENTION = /`(\w+)(?:=([^`]+))?`/g;

export const withLabels = (text) =>
  text.replace(MENTION, (quoted, name, value) => {
    const [label, choices] = NAMES.includes(name) ? OPTIONS[name] : [];
    return label
      ? `“${label}${value ? `: ${choices[value] && choices.constructor === Object ? choices[value] : value}` : ""}”`
      : quoted;
  });

export const mentionedIn = (text) => [...text.matchAll(MENTION)].map(([, name]) => name);

// One file's options. `suffix` sets its controls' ids apart from another file's.
export class ReadOptions {
  asked = [];

  constructor(panel, suffix) {
    this.panel = panel;
    this.controls = Object.entries(OPTIONS).map(([name, [label, detail, kind]]) => {
      const id = `read-${name}${suffix}`;
      const isMenu = typeof detail === "object";
      const control = isMenu
        ? menuOf(detail, { id })
        : element(kind === LIST ? "textarea" : "input", { id, autocomplete: "off" });
      panel.querySelector(".fields").append(field(label, control, isMenu ? null : detail));
      return [name, control];
    });
    this.places = Object.fromEntries(this.controls.map(([name, { id }]) => [`/${name}`, id]));
  }

  read() {
    return Object.fromEntries(
      this.controls.map(([name, { value }]) => [name, value]).filter(([, text]) => text.trim()),
    );
  }

  asQuery() {
    const pairs = Object.entries(this.read()).flatMap(([name, text]) =>
      text.split(/\r?\n/).map((value) => [name, value.trim()]),
    );
    return new URLSearchParams(pairs.filter(([, value]) => value));
  }

  show(options) {
    for (const [name, control] of this.controls) control.value = options[name] ?? "";
    this.askFor([]);
  }

  askFor(names = this.asked) {
    this.asked = names;
    for (const [name, control] of this.controls)
      control.parentElement.hidden = !(byId("all-options").checked || names.includes(name) || control.value);
    this.panel.hidden = this.controls.every(([, control]) => control.parentElement.hidden);
  }
}
