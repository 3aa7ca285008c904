// Building the page. These put text in as text, never as markup.

export const byId = (id) => document.getElementById(id);

// Children that are null or false are left out.
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child != null && child !== false));
  return made;
}

export const note = (text) => (text ? element("small", {}, text) : null);

export const menuOf = (choices, properties) =>
  element(
    "select",
    properties,
    ...Object.entries(choices).map(([value, title]) => element("option", { value }, title)),
  );

export function field(label, control, hint) {
  const help = hint && element("small", { id: `${control.id}-hint` }, hint);
  control.setAttribute("aria-describedby", `${control.id}-hint`);
  return element("div", { className: "field" }, element("label", { htmlFor: control.id }, label), control, help);
}

// Points a link at a file that is held in memory.
export function offer(link, blob) {
  URL.revokeObjectURL(link.href);
  link.hidden = !blob;
  if (blob) link.href = URL.createObjectURL(blob);
}
