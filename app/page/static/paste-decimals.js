// One decimal mark holds for a whole paste, and any figure that fits only one convention proves it.

import { amountParts, isPercentage, Unreadable } from "./amounts.js";
import { isLayer } from "./paste-cells.js";
import { looksLikeReinstatements } from "./reinstatements.js";

const FIGURE = /\d+(?:[.,]\d+)+(?![\d.,]*\s*@)(\s*%)?/g;
const FITS = {
  point: /^(?:\d+\.\d+|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?)$/,
  comma: /^(?:\d+,\d+|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?)$/,
};

// Names and notes prove nothing.
const holdsFigures = (cell) =>
  amountParts(cell) || isPercentage(cell) || isLayer(cell) || looksLikeReinstatements(cell);

// No percentage runs into thousands.
function marksOf(figure) {
  if (figure.endsWith("%")) return [figure.includes(",") ? "comma" : "point"];
  return Object.keys(FITS).filter((mark) => FITS[mark].test(figure));
}

function withPoint(figure, percent) {
  if (!marksOf(figure).includes("comma")) return figure;
  const plain = figure.replaceAll(".", "").replace(",", ".");
  // A fourth decimal keeps the point from being taken for a mark of thousands.
  return !percent && /\.\d{3}$/.test(plain) ? `${plain}0` : plain;
}

// The rows with points for decimals. How they were read goes into `notes`.
export function withDecimalPoints(rows, notes) {
  const figures = rows.flat().flatMap((cell) => (holdsFigures(cell) && cell.match(FIGURE)) || []);
  const proving = (marks) => figures.find((figure) => `${marksOf(figure)}` === marks);
  const [point, comma, either] = ["point", "comma", "point,comma"].map(proving);
  if (point && comma)
    throw new Unreadable(`“${point}” and “${comma}” don't use the same decimal mark. Write all the figures one way.`);
  if (comma) {
    notes.push(`Commas were read as decimal marks, and points as thousands, because of “${comma}”.`);
    return rows.map((cells) => cells.map((cell) => (holdsFigures(cell) ? cell.replace(FIGURE, withPoint) : cell)));
  }
  if (either && !point)
    notes.push(
      `In “${either}”, the ${either.includes(",") ? "comma was read as thousands" : "point was read as decimals"}.`,
    );
  return rows;
}
