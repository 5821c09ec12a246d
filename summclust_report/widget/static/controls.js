// The controls. They only send requests: what they show is always Python's state.

const tidy = (value) => Number(value.toPrecision(12));

function sideBar(kernel, openTab, reveal, inSight) {
  const refit = (values) => kernel.ask({ action: "fit", values }, "Refitting");
  const typed = (input, send) => () => (input.value === "" ? draw() : send(input.valueAsNumber));

  const coef = h("select", { onchange: () => kernel.ask({ action: "set", values: { coef: coef.value }, tab: inSight() }) });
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
  const probes = probeList(kernel, openTab, reveal);
  // In a narrow widget the controls fold away, so that the results stay in sight.
  const unfold = h("button.sx-button.sx-unfold", { "aria-expanded": false, onclick: () => unfold.setAttribute("aria-expanded", node.classList.toggle("sx-open")) }, "More controls");
  const node = h(
    "div.sx-side",
    {},
    h("div.sx-group.sx-first", {}, field("Coefficient", coef), rhoField, noRho.node, unfold),
    probes.node,
    group(titled("Confidence level", h("div.sx-row", {}, ...levels, level, "%")), h("div.sx-pair", {}, field("Cluster by", first), field("and by", second)), field("Sample", sample)),
    group(titled("Show", ...switches)),
  );

  const fill = onChange((model, data) => {
    const groups = [["Contrasts", model.contrasts], ["Regressors", model.regressors], ["Intercept and dummies", model.others]];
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
    probes.draw(frame);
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
  const offered = () => formats.find(({ key }) => key === format.value);
  const format = h("select", { "aria-label": "Format", onchange: adapt }, ...formats.map(({ key, label }) => option([key, label])));
  const [include, short] = [0, 1].map(() => h("input", { type: "checkbox" }));
  const [withData, asAppendix] = [h("label.sx-check", {}, include, "with the rows of data"), h("label.sx-check", { title: "Two pages, written for a paper's readers" }, short, "as an appendix")];
  function adapt() {
    withData.hidden = !offered().holds_data;
    asAppendix.hidden = !offered().is_document;
  }
  adapt();
  const wanted = () => ({ include_data: !withData.hidden && include.checked, appendix: !asAppendix.hidden && short.checked });
  const download = () => kernel.ask({ action: "download", format: format.value, ...wanted() }, "Making the file");
  const node = h("div.sx-row.sx-download", {}, withData, asAppendix, format, h("button.sx-button", { onclick: download }, "Download"));
  const forget = onChange(() => (include.checked = false)); // Consent was given for the earlier data.
  return { node, draw: () => forget(kernel.read("data_form")) };
}
