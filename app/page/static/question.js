// The form's question as a study: a frontier, a comparison or a holdout.

import { readPercentage } from "./amounts.js";
import { coverRows } from "./covers.js";
import { limitsIn } from "./limits.js";
import { step } from "./reader.js";

export const ALTERNATIVE = "Alternative";
export const QUESTIONS = ["frontier", "appetite", "confidence", "max_changes", "compare", "holdout"];
export const variesALimit = ({ study }) => ["appetite", "confidence"].includes(study);
export const hasExpiring = (draft) =>
  draft.fields.expiring || coverRows(draft).some(({ row }) => row.expiring_share?.trim());

// Every share is stated, since a cover that is left out of a programme would keep its fixed share.
function comparisonOf(reader, draft) {
  const programme = (title, column) => {
    const shares = coverRows(draft).map(({ name, id }) => {
      const pointer = `/study/contracts/${title}/covers/${step(name)}`;
      return [name, (column && reader.take(`${id}-${column}`, pointer, readPercentage)) || 0];
    });
    const isStated = !column || shares.some(([, share]) => share);
    return isStated ? { [title]: { covers: Object.fromEntries(shares) } } : {};
  };
  return {
    ...programme("Expiring", "expiring_share"),
    ...programme(ALTERNATIVE, "compared_share"),
    ...programme("No cover"),
  };
}

export function studyOf(reader, draft) {
  const question = reader.take("study", "/study");
  const refuse = (detail) => void reader.errors.push({ control: "study", detail });
  if (!question) return undefined;
  if (["frontier", "holdout"].includes(question)) return { type: question };
  if (draft.fields.problem !== "programme") return refuse("This question needs “Quotes or a tower”.");
  if (question === "compare") return { type: question, contracts: comparisonOf(reader, draft) };
  if (!variesALimit(draft.fields)) {
    if (coverRows(draft).some(({ row }) => row.expiring_share?.trim())) return { type: "frontier", over: question };
    return refuse("Changes are counted from what you hold. Give an “Expiring share” for each cover in force.");
  }
  const limits = limitsIn(draft);
  if (!limits.length) return refuse("There is no limit to vary. Give one under “Appetite”.");
  const { name } = limits.find(({ id }) => id === draft.fields.varied) ?? limits[0];
  return { type: "frontier", over: question, appetite: name };
}
