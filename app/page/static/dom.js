// Building the page and marking its errors. Text only ever goes in as text, never as markup.

import { Problem } from "./api.js";

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function amount(value) {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(3);
  return value.toLocaleString("en", size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

// A number input would read "1,5" as 15 without a word.
export function numberIn(input) {
  const text = input.value.trim();
  if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) && Number.isFinite(Number(text))) return Number(text);
  const detail = "Give a number in digits, with a point for decimals and no commas.";
  throw new Problem(0, detail, [{ pointer: input.dataset.pointer, detail }]);
}

// The API names a reading option as `years`; here it goes by its field's label.
export const withLabels = (text) =>
  text.replace(/`(\w+)(?:=([^`]+))?`/g, (quoted, name, value) => {
    const label = byId(`read-${name}`)?.labels?.[0];
    return label ? `“${label.textContent}${value ? `: ${value}` : ""}”` : quoted;
  });

export function clearErrors(form) {
  for (const error of form.querySelectorAll(".error")) error.remove();
  for (const control of form.querySelectorAll("[data-pointer]")) {
    control.removeAttribute("aria-invalid");
    control.setAttribute("aria-describedby", `${control.id}-hint`);
  }
}

// Each error goes beside the control whose data-pointer is the longest start of its pointer.
export function showErrors(form, problem) {
  clearErrors(form);
  const controls = [...form.querySelectorAll("[data-pointer]")];
  controls.sort((a, b) => b.dataset.pointer.length - a.dataset.pointer.length);
  const errors = problem.errors ?? [{ pointer: "", detail: problem.message }];
  errors.forEach(({ pointer, detail }, index) => {
    const control = controls.find((one) => `${pointer}/`.startsWith(`${one.dataset.pointer}/`));
    const id = `${form.id}-error-${index}`;
    control.closest(".field").append(element("p", { id, className: "error", role: "alert" }, withLabels(detail)));
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", `${control.getAttribute("aria-describedby")} ${id}`);
    control.closest("details")?.setAttribute("open", "");
    if (index === 0 && problem.status !== 401) control.focus();
  });
}
