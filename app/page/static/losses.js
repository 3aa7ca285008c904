// Where the losses come from. A source has a request's `losses`, their `lines`, and whether they have events.

import { callForJson, Problem } from "./api.js";
import { byId, element } from "./dom.js";
import { clearErrors, showErrors } from "./errors.js";
import { counted, money, number } from "./figures.js";
import {
  askFor,
  currentOptions,
  mentionedIn,
  optionsAsQuery,
  PLACES,
  showOptions,
  withLabels,
} from "./read-options.js";

const form = byId("losses-form");
let source = null;
// The file being read, or the dataset being looked up. A reply about any earlier one is ignored.
let pending = null;
let lastFile = null;

export const currentSource = () => source;
export const whenRead = () => pending?.finished;

function setSource(next, status) {
  source = next;
  if (status !== undefined) byId("losses-status").textContent = status;
  document.dispatchEvent(new Event("sourcechanged"));
}

export function forget(status = "") {
  pending = null;
  clearErrors(form);
  byId("profile").hidden = true;
  setSource(null, status);
}

// Waits for a dataset, and makes it the source.
function receive(reply, file, columns) {
  const mine = (pending = {});
  mine.finished = reply.then(
    (dataset) => pending === mine && showProfile(dataset, file, columns),
    (problem) => {
      if (pending !== mine) return;
      // A dataset that can't be reached just now is still the one that was chosen.
      if (!source || problem.status === 404) forget();
      const errors = problem.errors.map((error) => ({ ...error, detail: withLabels(error.detail) }));
      askFor(problem.errors.flatMap(({ pointer, detail }) => [pointer.split("/")[1], ...mentionedIn(detail)]));
      const gone = Problem.at("file", `The service no longer has ${file ?? "these losses"}. Give the file again.`);
      showErrors(form, problem.status === 404 ? gone : new Problem(problem.status, problem.message, errors), PLACES);
    },
  );
  return mine.finished;
}

function showProfile(dataset, file, columns) {
  const rows = Object.entries(dataset.lines).map(([name, line]) => {
    const box = element("input", { type: "checkbox", checked: columns?.includes(name) ?? true, value: name });
    const figures = [...[line.mean, line.sd, line.max].map(money), number(line.zeros)].map((text) =>
      element("td", {}, text),
    );
    return element("tr", {}, element("th", { scope: "row" }, element("label", {}, box, " ", name)), ...figures);
  });
  const list = (texts) => texts.map((text) => element("li", {}, withLabels(text)));
  byId("lines").replaceChildren(...rows);
  byId("notes").replaceChildren(...list([...dataset.notes, `In a request, this is the dataset ${dataset.id}.`]));
  byId("doubts").replaceChildren(...list(dataset.doubts.map(({ message }) => message)));
  byId("profile").hidden = false;
  askFor(dataset.doubts.flatMap(({ option, message }) => [option, ...mentionedIn(message)]));
  const hasEvents = dataset.events != null;
  const size = hasEvents
    ? `${counted(dataset.events, "event")} in ${counted(dataset.scenarios, "year")}`
    : `${counted(dataset.scenarios, "year")} of totals`;
  const lines = columns ?? Object.keys(dataset.lines);
  setSource(
    { losses: { dataset: dataset.id, columns }, lines, hasEvents, file, options: currentOptions() },
    `${file ?? "A stored dataset"}: ${size}.`,
  );
}

// Takes up a request's losses, or those of a draft that was kept.
export async function useLosses({ losses, file, options, ...known }) {
  forget();
  byId("file").value = "";
  showOptions(options ?? {});
  lastFile = file;
  const simulated = losses.simulate ?? losses.simulate_events;
  if (losses.dataset) {
    if (known.lines) setSource({ losses, file, options, ...known });
    await receive(callForJson(`datasets/${encodeURIComponent(losses.dataset)}`), file, losses.columns);
  } else if (simulated) {
    const [lines, hasEvents] = [Object.keys(simulated.lines), !losses.simulate];
    const status = `${number(simulated.scenarios ?? simulated.years)} simulated years of ${hasEvents ? "events" : "totals"}: ${lines.join(", ")}.`;
    setSource({ losses, lines, hasEvents, file }, status);
  }
}

function readFile() {
  const [file] = byId("file").files;
  if (!file) return showErrors(form, Problem.at("file", "Choose the file first."), PLACES);
  forget(`Reading ${file.name}…`);
  const headers = { "Content-Type": "application/octet-stream" };
  receive(
    callForJson(`datasets?${optionsAsQuery()}`, { method: "POST", body: file, headers }),
    file.name.slice(0, 200),
  );
}

// After a key has been given.
export function retryLosses() {
  if (!source && byId("file").files.length) readFile();
  else if (source?.losses.dataset && byId("profile").hidden) useLosses(source);
}

function takeNewFile() {
  const [file] = byId("file").files;
  if (!file) return;
  document.dispatchEvent(new Event("filechosen"));
  // Options that settled one file would misread another.
  if (file.name !== lastFile || source) showOptions({});
  lastFile = file.name;
  readFile();
}

byId("file").addEventListener("change", takeNewFile);
byId("lines").addEventListener("change", () => {
  const lines = [...byId("lines").querySelectorAll(":checked")].map((box) => box.value);
  setSource({ ...source, lines, losses: { ...source.losses, columns: lines } });
});
// What is solved is always what the options on the screen say.
byId("read-fields").addEventListener("input", () => {
  if (source?.losses.dataset || pending) forget("The options have changed, so read the file again.");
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
    if (event.dataTransfer.files.length !== 1)
      return showErrors(form, Problem.at("file", "Drop one file at a time."), PLACES);
    byId("file").files = event.dataTransfer.files;
    takeNewFile();
  });
}
