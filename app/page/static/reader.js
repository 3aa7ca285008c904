// What each part of a request is read from the form with.

import { readNumber, Unreadable } from "./amounts.js";
import { parametersOf, PRESETS } from "./measures.js";

export const isBlank = (row) => Object.values(row).every((text) => !text?.trim());
// A name as one step of a JSON pointer.
export const step = (name) => name.replaceAll("~", "~0").replaceAll("/", "~1");
export const unlessEmpty = (entries) => (entries.length ? Object.fromEntries(entries) : undefined);

export function knownLine(name, { lines }) {
  if (lines.includes(name)) return name;
  throw new Unreadable(`There is no line “${name}”. The lines are ${lines.join(", ")}.`);
}

// Reads controls, and keeps their errors and the place in the request that each one fills.
export class Reader {
  errors = [];
  places = { "": "solve" };

  constructor({ fields, quotes, quotas, appetite }) {
    this.texts = { ...fields };
    for (const [id, rows] of Object.entries({ quotes, quotas, appetite })) {
      rows.forEach((row, index) =>
        Object.entries(row).forEach(([name, text]) => (this.texts[`${id}-${index}-${name}`] = text)),
      );
    }
  }

  // Undefined where the control is blank.
  take(control, pointer, read = String, ifBlank = null) {
    this.places[pointer] = control;
    const text = this.texts[control]?.trim();
    try {
      if (!text && ifBlank) throw new Unreadable(ifBlank);
      return text ? read(text) : undefined;
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      this.errors.push({ control, detail: error.message });
    }
  }

  measure(id, pointer) {
    const type = this.take(id, pointer);
    if (PRESETS[id][type]) return PRESETS[id][type][1];
    const given = parametersOf(type).map(([name]) => [
      name,
      this.take(`${id}-${name}`, `${pointer}/${name}`, readNumber, "Give a number."),
    ]);
    return { type, ...Object.fromEntries(given) };
  }

  add(entries, name, value, control) {
    if (entries.some(([other]) => other === name))
      this.errors.push({ control, detail: `“${name}” is there twice.` });
    entries.push([name, value]);
  }
}
