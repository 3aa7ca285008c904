// One file of losses on the page, with its own plan, options, lines and doubts. It may also hold an example's years.

import { adviceButtons } from "./advice.js";
import { callForJson, Problem } from "./api.js";
import { byId, element, offer } from "./dom.js";
import { clearErrors, showErrors } from "./errors.js";
import { counted, money, number } from "./figures.js";
import { PlanView } from "./plan.js";
import { mentionedIn, ReadOptions, withLabels } from "./read-options.js";

// Each file has a copy of this markup.
const MARKUP = ["losses-status", "reading", "read-options"].map(byId);
for (const part of MARKUP) part.remove();

function lineRow(name, line, isTicked) {
  const box = element("input", { type: "checkbox", checked: isTicked, value: name });
  const figures = [...[line.mean, line.sd, line.max].map(money), number(line.zeros)];
  const label = element("th", { scope: "row" }, element("label", {}, box, " ", name));
  return element("tr", {}, label, ...figures.map((text) => element("td", {}, text)));
}

export class LossFile {
  // What a request needs of it, once it is read: `losses`, `lines`, `years` and so on.
  source = null;
  // The upload or look-up under way. A reply about any earlier one is ignored.
  pending = null;
  // The chosen file, which a reload loses, and its name, which it doesn't.
  upload = null;
  name = undefined;
  // Whether it came from a request, which names a dataset and not how it was read.
  lacksOptions = false;

  // `suffix` sets its ids apart from another file's.
  constructor(suffix, onChange, onRemove) {
    Object.assign(this, { suffix, onChange });
    const [status, ...rest] = MARKUP.map((part) => part.cloneNode(true));
    status.tabIndex = -1;
    this.remover = element("button", { type: "button", className: "link", onclick: onRemove }, "Remove");
    const head = element("div", { className: "field" }, element("div", { className: "spread" }, status, this.remover));
    this.section = element("section", { className: "loss-file" }, head, ...rest);
    for (const part of this.section.querySelectorAll("[id]")) part.id += suffix;
    this.section.id = `loss-file${suffix}`;
    this.options = new ReadOptions(rest.at(-1), suffix);
    this.options.askFor([]);
    this.planView = new PlanView(suffix, (plan) => this.edit(plan));
    this.section.addEventListener("change", ({ target }) => target.type === "checkbox" && this.takeTicks());
    rest.at(-1).querySelector(".fields").addEventListener("input", () => this.outdate());
    const on = (id, type, act) => this.section.querySelector(`#${id}${suffix}`).addEventListener(type, act);
    on("read-again", "click", () => this.read());
    on("plan-load", "click", () => this.part("plan-file").click());
    on("plan-file", "change", ({ target }) => this.loadPlan(target));
    on("plan-reset", "click", () => {
      this.options.show({});
      this.read();
    });
  }

  part(id) {
    return byId(id + this.suffix);
  }

  get title() {
    return this.name ?? "A stored dataset";
  }

  say(status) {
    this.part("losses-status").textContent = status;
    this.section.ariaLabel = this.title;
    this.remover.ariaLabel = `Remove ${this.title}`;
  }

  setSource(source) {
    this.source = source;
    this.onChange();
  }

  forget(reason) {
    this.pending = null;
    clearErrors(this.section);
    for (const id of ["profile", "noted", "plan-save"]) this.part(id).hidden = true;
    this.planView.reconcile(null);
    this.say(`${this.title}: ${reason}`);
    this.setSource(null);
  }

  refuse(problem) {
    showErrors(this.section, problem, { "": this.part("losses-status").id, ...this.options.places });
  }

  take(upload) {
    const name = upload.name.slice(0, 200);
    // Options that settled one file would misread another.
    if (name !== this.name || this.source) this.options.show({});
    this.planView.show(null);
    Object.assign(this, { upload, name });
    this.read();
  }

  read() {
    if (!this.upload) {
      this.outdate();
      return this.refuse(new Problem(0, "Choose the file first."));
    }
    this.forget("");
    this.say(`Reading ${this.name}…`);
    this.receive((async () => callForJson(...this.options.asUpload(this.upload)))());
  }

  // What is solved, or saved as a plan, is always what the menus and options on the screen say.
  outdate() {
    this.part("plan-save").hidden = true;
    if (this.source?.losses.dataset || this.pending) this.forget("the options have changed, so read the file again.");
  }

  // The plan holds whatever advice has said of the columns so far.
  edit(plan) {
    this.options.planned = { plan: JSON.stringify(plan) };
    this.outdate();
    this.askFor(this.options.asked);
  }

  follow({ options, needs, leave_out: dropped = [] }) {
    this.options.set({ ...options, ...Object.fromEntries([...dropped, ...needs].map((name) => [name, ""])) });
    this.askFor([...this.options.asked, ...needs]);
    if (!needs.length) return this.read();
    this.forget(`give ${withLabels(needs.map((name) => `\`${name}\``).join(" and "))}, and read the file again.`);
    this.options.controls.get(needs[0])?.focus();
  }

  // Its options move to their controls, where they can be seen, and changed for another year.
  usePlan({ options = {}, ...plan }) {
    const { expect_total: total = "", strict = "" } = this.options.read();
    this.options.show({ expect_total: total, strict, ...options, plan: JSON.stringify(plan) });
  }

  async loadPlan(chooser) {
    const [saved] = chooser.files;
    if (!saved) return;
    const plan = await saved
      .text()
      .then(JSON.parse)
      .catch(() => null);
    chooser.value = "";
    if (!Array.isArray(plan?.columns))
      return this.refuse(new Problem(0, `${saved.name} is not a plan. Choose one that “Save the plan” wrote.`));
    this.usePlan(plan);
    this.planView.show(null);
    this.read();
  }

  // Takes up a request's losses, or those of a draft that was kept.
  use({ losses, file, options, ...known }) {
    this.name = file;
    this.options.show(options ?? {});
    this.lacksOptions = !options;
    const simulated = losses?.simulate ?? losses?.simulate_events;
    if (losses?.dataset) {
      if (known.lines) this.setSource({ losses, file, options, ...known });
      this.receive(callForJson(`datasets/${encodeURIComponent(losses.dataset)}`), losses.columns);
    } else if (simulated) {
      const [lines, years] = [Object.keys(simulated.lines), simulated.scenarios ?? simulated.years];
      const hasEvents = !losses.simulate;
      this.say(`${number(years)} simulated years of ${hasEvents ? "events" : "totals"}: ${lines.join(", ")}.`);
      this.setSource({ losses, lines, years, hasEvents, hasClaims: hasEvents, file });
    } else {
      this.forget("give the file again.");
    }
  }

  // After a key has been given.
  retry() {
    if (!this.source && this.upload) this.read();
    else if (this.source?.losses.dataset && this.part("profile").hidden) {
      clearErrors(this.section);
      this.use(this.source);
    }
  }

  receive(reply, columns) {
    const mine = (this.pending = {});
    mine.finished = reply.then(
      (dataset) => this.pending === mine && this.showProfile(dataset, columns),
      (problem) => this.pending === mine && this.showProblem(problem),
    );
  }

  showProblem({ status, message, errors, plan, advice }) {
    // A dataset that can't be reached just now is still the one that was chosen.
    if (!this.source || status === 404) this.forget("not read.");
    if (status === 404)
      return this.refuse(
        new Problem(0, `The service no longer has ${this.name ?? "these losses"}. Give the file again.`),
      );
    // A refusal that has no plan leaves the menus as they are, so that the edit can be taken back.
    if (plan) this.showPlan(plan);
    this.askFor(errors.flatMap(({ pointer, detail }) => [pointer?.split("/")[1], ...mentionedIn(detail)]));
    const worded = errors.map((error) => ({ ...error, detail: withLabels(error.detail) }));
    this.refuse(new Problem(status, message, worded));
    // Inside the error, so that they are cleared with it.
    this.section.querySelector(".error").append(adviceButtons(advice, (one) => this.follow(one)) ?? "");
  }

  showPlan(plan) {
    this.planView.show(plan);
    this.part("plan-save").download = `${this.title.replace(/\.\w+$/, "")}.plan.json`;
    offer(this.part("plan-save"), plan && this.planView.asFile());
  }

  askFor(names) {
    this.options.hasFile = true;
    this.options.askFor([...this.planView.wantedOptions, ...names]);
  }

  showProfile(dataset, columns) {
    const { id, scenarios: years, year_labels: yearLabels, doubts } = dataset;
    const lines = columns ?? Object.keys(dataset.lines);
    const rows = Object.entries(dataset.lines).map(([name, line]) => lineRow(name, line, lines.includes(name)));
    const list = (texts) => texts.map((text) => element("li", {}, withLabels(text)));
    this.part("lines").replaceChildren(...rows);
    this.part("notes").replaceChildren(...list([...dataset.notes, `In a request, this is the dataset ${id}.`]));
    const doubted = ({ message, advice }) =>
      element(
        "li",
        {},
        withLabels(message),
        adviceButtons(advice, (one) => this.follow(one)),
      );
    this.part("doubts").replaceChildren(...doubts.map(doubted));
    this.part("profile").hidden = this.part("noted").hidden = false;
    this.showPlan(dataset.plan);
    if (this.lacksOptions && dataset.plan) this.usePlan({ ...dataset.plan, doubted_by: null });
    this.lacksOptions = false;
    this.askFor(doubts.flatMap(({ option, message }) => [option, ...mentionedIn(message)]));
    const [hasEvents, hasClaims] = [dataset.events != null, dataset.claims != null];
    const size = hasEvents
      ? `${counted(dataset.events, "event")} in ${counted(years, "year")}`
      : `${counted(years, "year")} of totals`;
    this.say(`${this.title}: ${size}.`);
    const [losses, options] = [{ dataset: id, columns }, this.options.read()];
    const annualLines = dataset.annual_lines;
    this.setSource({ losses, lines, years, yearLabels, hasEvents, hasClaims, annualLines, file: this.name, options });
  }

  takeTicks() {
    const lines = [...this.part("lines").querySelectorAll(":checked")].map((box) => box.value);
    this.setSource({ ...this.source, lines, losses: { ...this.source.losses, columns: lines } });
  }
}
