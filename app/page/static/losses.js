// Where the losses come from: one file, or several side by side.
// A source has a request's `losses`, their `lines`, the `eventLines` among them, and `parts` to take it up again.
// While files are unread or don't fit together, it has a `fault` and no `losses`.

import { byId, element } from "./dom.js";
import { counted } from "./figures.js";
import { LossFile } from "./loss-file.js";
import { misfitOf } from "./misfits.js";

const JOIN = " + ";
const form = byId("losses-form");
const list = element("div", {});
const verdict = element("p", { id: "files-fit", role: "status" });
const inOrder = element("input", { type: "checkbox" });
const waiver = element("label", { className: "toggle" }, inOrder, " Pair the years in order all the same");
const chooser = element("input", { type: "file", multiple: true, hidden: true });
const adder = element("button", { type: "button", className: "link" }, "Add another file");
let files = [];
let source = null;
// A reopened request's name for its losses, where that doesn't part into one for each file.
let givenName;

export const currentSource = () => source;
export const whenRead = () => Promise.all(files.map((file) => file.pending?.finished));
export const retryLosses = () => files.forEach((file) => file.retry());

const eventLinesOf = ({ hasEvents, lines, annualLines = [] }) =>
  hasEvents ? lines.filter((line) => !annualLines.includes(line)) : [];

function combined(used, fault) {
  const sources = used.map((file) => file.source);
  const names = sources.map(({ file }) => file).filter(Boolean);
  const losses = sources.length > 1 ? { combine: sources.map((own) => own.losses) } : sources[0]?.losses;
  return {
    losses: fault ? undefined : losses,
    fault,
    lines: [...new Set(sources.flatMap(({ lines }) => lines))],
    eventLines: sources.flatMap(eventLinesOf),
    hasEvents: sources.some((own) => eventLinesOf(own).length > 0),
    hasClaims: sources.some(({ hasClaims }) => hasClaims),
    file: givenName ?? (names.join(JOIN).slice(0, 200).trim() || undefined),
    parts: files.map((file) => file.source ?? { file: file.name, options: file.options.read() }),
    isInOrder: inOrder.checked,
  };
}

function update() {
  const unread = files.find((file) => !file.source);
  // A file with no line ticked adds nothing.
  const used = files.filter((file) => file.source?.lines.length);
  const misfit = unread ? null : misfitOf(used);
  const isWaived = misfit?.canBeWaived && inOrder.checked;
  const fault = unread
    ? `${unread.title} is not read yet. Read it, or remove it.`
    : isWaived
      ? undefined
      : misfit?.text;
  source = files.some((file) => file.source) ? combined(used, fault) : null;

  const fit =
    used.length > 1 &&
    !fault &&
    `Combined year by year: ${counted(source.lines.length, "line")} over ${counted(used[0].source.years, "year")}.`;
  verdict.textContent = misfit?.text ?? (fit || "");
  verdict.className = misfit && !isWaived ? "misfit" : "muted";
  waiver.hidden = !misfit?.canBeWaived;
  if (misfit?.options && !isWaived)
    for (const { options } of used) options.askFor([...options.asked, ...misfit.options]);
  adder.hidden = !files.some((file) => file.upload || file.source?.losses.dataset);
  for (const file of files) file.remover.hidden = adder.hidden && files.length === 1;
  list.classList.toggle("several", files.length > 1);
  document.dispatchEvent(new Event("sourcechanged"));
}

function addFile() {
  const suffixes = Array.from({ length: files.length + 1 }, (_, index) => (index ? `-${index + 1}` : ""));
  const suffix = suffixes.find((free) => files.every((other) => other.suffix !== free));
  const file = new LossFile(suffix, update, () => {
    keepOnly(files.filter((other) => other !== file));
    update();
    (adder.hidden ? byId("file") : adder).focus();
  });
  files.push(file);
  list.append(file.section);
  return file;
}

function keepOnly(kept) {
  for (const file of files.filter((other) => !kept.includes(other))) {
    file.pending = null;
    file.section.remove();
  }
  [files, givenName, inOrder.checked] = [kept, undefined, false];
}

export function forget() {
  keepOnly([]);
  update();
}

// Takes up a request's losses, or those of a draft that was kept. A request that was solved has paired its years.
export async function useLosses({ losses, file, parts, isInOrder = true, ...known }) {
  keepOnly([]);
  const sources = losses?.combine ?? [losses];
  const names = sources.length > 1 ? file?.split(JOIN) : [file];
  const isNamed = names?.length === sources.length;
  const own =
    parts ?? sources.map((part, index) => ({ ...known, losses: part, file: isNamed ? names[index] : undefined }));
  if (parts || sources.every((part) => part.dataset ?? part.simulate ?? part.simulate_events)) {
    [givenName, inOrder.checked] = [(parts ? parts.some((part) => part.file) : isNamed) ? undefined : file, isInOrder];
    own.map(addFile).forEach((added, index) => added.use(own[index]));
  }
  update();
  await whenRead();
}

// The box replaces a lone file. Among several it replaces the one of the same name, or else adds one.
function takeFiles(uploads, areAdded = false) {
  if (!uploads.length) return;
  document.dispatchEvent(new Event("filechosen"));
  const isSame = (file, upload) => !areAdded && file.name === upload.name;
  const isKept = (file) => areAdded || files.length > 1 || uploads.some((upload) => isSame(file, upload));
  keepOnly(files.filter(isKept));
  const earlier = [...files];
  const takers = uploads.map((upload) => earlier.find((file) => isSame(file, upload)) ?? addFile());
  takers.forEach((file, index) => file.take(uploads[index]));
}

for (const input of [byId("file"), chooser]) {
  input.addEventListener("change", () => {
    takeFiles([...input.files], input === chooser);
    // So that the same file can be chosen again once it is corrected.
    input.value = "";
  });
}
adder.addEventListener("click", () => chooser.click());
inOrder.addEventListener("change", update);
byId("all-options").addEventListener("change", () => files.forEach((file) => file.options.askFor()));
list.addEventListener("keydown", ({ key, target }) => {
  if (key === "Enter" && target.matches(".fields input")) files.find((file) => file.section.contains(target)).read();
});
form.addEventListener("submit", (event) => event.preventDefault());
form.append(list, verdict, waiver, adder, chooser);
waiver.hidden = adder.hidden = true;

// The whole page takes a drop: beside the box, the browser would leave the page to show the file.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").classList.toggle("over", type === "dragover");
    if (type === "drop") takeFiles([...event.dataTransfer.files]);
  });
}
