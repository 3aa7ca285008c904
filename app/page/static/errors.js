// Errors, each beside the control that it is about.

import { byId, element } from "./dom.js";

export function clearErrors(form) {
  for (const error of form.querySelectorAll(".error")) error.remove();
  for (const control of form.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.setAttribute("aria-describedby", `${control.id}-hint`);
  }
}

// `places` maps JSON pointers to the ids of controls. An error goes to the longest that starts its own pointer.
// `reword` puts the service's errors in the form's words.
export function showErrors(form, problem, places, reword = String) {
  clearErrors(form);
  const longestFirst = Object.keys(places).sort((a, b) => b.length - a.length);
  const errors = problem.errors ?? [{ pointer: "", detail: problem.message }];
  errors.forEach(({ control: named, pointer, detail }, index) => {
    const place = longestFirst.find((start) => `${pointer}/`.startsWith(`${start}/`)) ?? "";
    const control = byId(named ?? places[place]);
    // A table's errors stand below it, so they name their cell. One in typed JSON names its field.
    const where = control.closest("td") ? control.ariaLabel : control.id !== "solve" && !named && !place && pointer;
    const id = `${form.id}-error-${index}`;
    const text = (where ? `${where}: ` : "") + (named ? detail : reword(detail));
    control.closest(".field").append(element("p", { id, className: "error", role: "alert" }, text));
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", `${control.id}-hint ${id}`);
    control.closest("details")?.setAttribute("open", "");
    const column = control.closest("td")?.classList[0];
    if (column) for (const cell of control.closest("table").querySelectorAll(`.${column}`)) cell.hidden = false;
    if (index > 0 || problem.status === 401) return;
    control.focus();
    control.scrollIntoView({ block: "nearest", inline: "nearest" });
  });
}
