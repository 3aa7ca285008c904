// Where the losses come from: an uploaded file, or an example.

import { callForJson, Problem } from "./api.js";
import { amount, byId, clearErrors, element, showErrors, withLabels } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { price, risk } from "./measures.js";

const form = byId("losses-form");
let dataset = null;
// The file being read. A reply about any earlier one is ignored.
let reading = null;

export async function chosenLosses() {
  await reading?.finished;
  const example = EXAMPLES[byId("example").value];
  if (example) return { simulate: example.simulate };
  if (!dataset) throw new Problem(0, "First give a file that can be read, or pick an example.");
  const columns = [...byId("lines").querySelectorAll(":checked")].map((box) => box.value);
  if (!columns.length) throw new Problem(0, "Tick at least one line.");
  return { dataset: dataset.id, columns };
}

export function readFileIfUnread() {
  if (!dataset && byId("file").files.length) readFile();
}

function forget(status) {
  dataset = reading = null;
  clearErrors(form);
  byId("profile").hidden = true;
  byId("losses-status").textContent = status;
}

function readOptions() {
  const query = new URLSearchParams();
  for (const [name, text] of new FormData(form)) {
    for (const value of text.split(/\r?\n/)) if (value.trim()) query.append(name, value.trim());
  }
  return query;
}

function readFile() {
  const [file] = byId("file").files;
  if (!file) return showErrors(form, new Problem(0, "Choose a file first."));
  // An example's budget is in the example's units.
  if (byId("budget").value === `${EXAMPLES[byId("example").value]?.budget}`) byId("budget").value = "";
  byId("example").value = "";
  forget(`Reading ${file.name}…`);
  const upload = {};
  const headers = { "Content-Type": "application/octet-stream" };
  upload.finished = callForJson(`datasets?${readOptions()}`, { method: "POST", body: file, headers }).then(
    (reply) => reading === upload && showProfile(file, reply),
    (problem) => {
      if (reading !== upload) return;
      forget("");
      showErrors(form, problem);
    },
  );
  reading = upload;
}

function showProfile(file, reply) {
  dataset = reply;
  const rows = Object.entries(reply.lines).map(([name, line]) => {
    const box = element("input", { type: "checkbox", checked: true, value: name });
    const figures = [line.mean, line.sd, line.max, line.zeros].map((value) => element("td", {}, amount(value)));
    return element("tr", {}, element("td", {}, element("label", {}, box, " ", name)), ...figures);
  });
  byId("lines").replaceChildren(...rows);
  byId("notes").replaceChildren(...reply.notes.map((note) => element("li", {}, withLabels(note))));
  byId("doubts").replaceChildren(...reply.doubts.map(({ message }) => element("li", {}, withLabels(message))));
  byId("losses-status").textContent = `${file.name}: ${amount(reply.scenarios)} scenario${reply.scenarios > 1 ? "s" : ""}.`;
  byId("profile").hidden = false;
}

// Options that settled the last file would misread the next one.
function clearOptions() {
  for (const control of byId("read-options").querySelectorAll("[name]")) control.value = "";
  byId("read-options").open = false;
}

function takeNewFile() {
  clearOptions();
  if (byId("file").files.length) readFile();
  else if (!byId("example").value) forget("");
}

function takeExample() {
  const example = EXAMPLES[byId("example").value];
  byId("file").value = "";
  clearOptions();
  forget(example?.about ?? "");
  if (!example) return;
  risk.show(example.risk);
  price.show(example.price);
  byId("budget").value = example.budget;
}

byId("example").append(...EXAMPLES.map(({ title }, value) => element("option", { value }, title)));
byId("example").addEventListener("change", takeExample);
byId("file").addEventListener("change", takeNewFile);
// What is solved is always what the options on the screen say.
byId("read-options").addEventListener("input", () => {
  if (dataset || reading) forget("The options have changed, so read the file again.");
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  readFile();
});

// The whole page takes a drop: beside the box, the browser would leave the page to show the file.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").classList.toggle("over", type === "dragover");
    if (type !== "drop") return;
    if (event.dataTransfer.files.length !== 1) return showErrors(form, new Problem(0, "Drop one file at a time."));
    byId("file").files = event.dataTransfer.files;
    takeNewFile();
  });
}
