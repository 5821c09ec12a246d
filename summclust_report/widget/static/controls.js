// The controls. They only send requests: what they show is always Python's state.

const tidy = (value) => Number(value.toPrecision(12));

// One line in place of a control that does not apply. It opens to say why.
function excuse() {
  const [summary, reason] = [h("summary"), h("p.sx-hint")];
  const node = h("details.sx-excuse", {}, summary, reason);
  function draw(what, why) {
    node.hidden = !why;
    summary.textContent = `${what}: why?`;
    reason.textContent = why ?? "";
  }
  return { node, draw };
}

// The button that adds a slow part to the report, or removes it.
function runButton(kernel, openTab) {
  let run;
  async function toggle() {
    const { name, noun, ran, tab } = run;
    if ((await kernel.set({ [name]: !ran }, `Running the ${noun}`)) && !ran) openTab(tab);
  }
  const [button, advice, absent] = [h("button.sx-button", { onclick: toggle }), h("p.sx-hint"), excuse()];
  function draw(latest) {
    run = latest;
    button.textContent = `${run.ran ? "Remove" : "Run"} the ${run.noun}`;
    button.hidden = Boolean(run.why_not);
    button.classList.toggle("sx-primary", Boolean(run.advice));
    say(advice, run.advice);
    absent.draw(`No ${run.noun}`, run.why_not);
  }
  return { node: h("div.sx-run", {}, button, advice, absent.node), draw };
}

function sideBar(kernel, openTab) {
  const refit = (values) => kernel.ask({ action: "fit", values }, "Refitting");
  const typed = (input, send) => () => (input.value === "" ? draw() : send(input.valueAsNumber));

  const coef = h("select", { onchange: () => kernel.set({ coef: coef.value }) });
  const rho = h("input", { type: "range", min: 0, max: 1, step: 0.01 });
  const rhoBox = h("input.sx-short", { type: "number", min: 0, max: 1, step: 0.01, "aria-label": "ρ" });
  const noRho = excuse();
  rho.addEventListener("input", () => {
    rhoBox.value = rho.value;
    kernel.set({ rho: rho.valueAsNumber });
  });
  onCommit(rhoBox, typed(rhoBox, (value) => kernel.set({ rho: value })));

  const level = h("input.sx-short", { type: "number", step: "any", "aria-label": "Confidence level, %" });
  onCommit(level, typed(level, (value) => {
    level.setCustomValidity(value >= 1 && value < 100 ? "" : "Give a percentage from 1 to under 100, such as 95.");
    if (level.reportValidity()) kernel.set({ level: tidy(value / 100) });
  }));
  const levels = [90, 95, 99].map((value) => h("button.sx-button", { value, onclick: () => kernel.set({ level: value / 100 }) }, value));

  const recluster = () => refit({ cluster: [first.value, second.value].filter(Boolean) });
  const [first, second] = [0, 1].map(() => h("select", { onchange: recluster }));
  const sample = h("input", { type: "text", placeholder: "all rows", spellcheck: false, title: "A condition, such as 20 <= age <= 40. Press Enter." });
  let rejected = false; // A condition that failed stays in its box, to be corrected.
  onCommit(sample, async () => {
    rejected = true;
    rejected = !(await refit({ sample: sample.value }));
    draw();
  });

  const declared = kernel.read("setup").switches;
  const boxes = declared.map(([name, label]) => h("input", { type: "checkbox", name, "aria-label": label, onchange: (e) => kernel.set({ [name]: e.target.checked }) }));
  const switches = declared.map(([name, label, help], n) => h("label.sx-check", { title: help }, boxes[n], label, h("code", {}, name)));

  const group = (...children) => h("div.sx-group", {}, ...children);
  const titled = (label, ...children) => h("div.sx-field", { role: "group", "aria-label": label }, h("span.sx-label", {}, label), ...children);
  rho.setAttribute("aria-label", "Slider for ρ");
  const rhoField = titled("Correlation within clusters, ρ", h("div.sx-row", {}, rho, rhoBox));
  const [runs, runList] = [[], h("div.sx-runs")];
  // In a narrow widget the controls fold away, so that the results stay in sight.
  const unfold = h("button.sx-button.sx-unfold", { "aria-expanded": false, onclick: () => unfold.setAttribute("aria-expanded", node.classList.toggle("sx-open")) }, "More controls");
  const node = h(
    "div.sx-side",
    {},
    h("div.sx-group.sx-first", {}, field("Coefficient", coef), rhoField, noRho.node, unfold),
    group(titled("Confidence level", h("div.sx-row", {}, ...levels, level, "%")), runList),
    group(h("div.sx-pair", {}, field("Cluster by", first), field("and by", second)), field("Sample", sample)),
    group(titled("Show", ...switches)),
  );

  const fill = onChange((model, data) => {
    const groups = [["Regressors", model.regressors], ["Intercept and dummies", model.others]];
    coef.replaceChildren(...groups.filter(([, pairs]) => pairs.length).map(([label, pairs]) => h("optgroup", { label }, ...pairs.map(option))));
    const columns = data.columns.map(([name]) => [name, name]);
    offer(first, columns, model.cluster[0]);
    offer(second, [["", "none"], ...columns], model.cluster[1] ?? "");
    sample.value = model.sample;
    rejected = false;
  });

  function draw() {
    const [frame, model] = [kernel.read("frame"), kernel.read("model_form")];
    node.hidden = !model;
    if (!model) return;
    fill(model, kernel.read("data_form"));
    rhoField.hidden = Boolean(frame.no_rho);
    noRho.draw("ρ does not apply", frame.no_rho);
    frame.runs.forEach((run, n) => {
      if (!runs[n]) runList.append((runs[n] = runButton(kernel, openTab)).node);
      runs[n].draw(run);
    });
    if (!kernel.idle()) return; // A later value is on its way: do not pull a control back from under the hand.
    const { settings } = frame;
    coef.value = settings.coef;
    rho.value = rhoBox.value = settings.rho;
    level.value = tidy(100 * settings.level);
    level.setCustomValidity("");
    levels.forEach((button) => button.setAttribute("aria-pressed", button.value === level.value));
    [first.value, second.value] = [model.cluster[0], model.cluster[1] ?? ""];
    rejected &&= Boolean(kernel.read("status")?.error);
    if (!rejected && document.activeElement !== sample) sample.value = model.sample;
    sample.setAttribute("aria-invalid", rejected);
    boxes.forEach((box) => (box.checked = settings[box.name]));
  }

  return { node, draw };
}

function downloadBar(kernel) {
  const formats = kernel.read("setup").formats;
  const holdsData = () => formats.find(([key]) => key === format.value)[2];
  const format = h("select", { "aria-label": "Format", onchange: () => (withData.hidden = !holdsData()) }, ...formats.map(option));
  const include = h("input", { type: "checkbox" });
  const withData = h("label.sx-check", { hidden: "" }, include, "with the rows of data");
  const download = () =>
    kernel.ask({ action: "download", format: format.value, include_data: holdsData() && include.checked }, "Making the file");
  const node = h("div.sx-row.sx-download", {}, withData, format, h("button.sx-button", { onclick: download }, "Download"));
  const forget = onChange(() => (include.checked = false)); // Consent was given for the earlier data.
  return { node, draw: () => forget(kernel.read("data_form")) };
}
