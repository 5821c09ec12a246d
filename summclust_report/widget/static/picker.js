// The model form. The menus write the formula, which can also be typed.

// Split at a mark that is outside brackets, quotes and backticks.
function splitAt(text, mark) {
  const pieces = [""];
  let [depth, quote] = [0, null];
  for (const letter of text) {
    if (quote) quote = letter === quote ? null : quote;
    else if ("`'\"".includes(letter)) quote = letter;
    else depth += "([".includes(letter) - ")]".includes(letter);
    if (letter === mark && !depth && !quote) pieces.push("");
    else pieces[pieces.length - 1] += letter;
  }
  return pieces.map((piece) => piece.trim());
}

// outcome ~ terms | effects | endogenous ~ instruments
function readFormula(text) {
  const list = (part = "") => splitAt(part, "+").filter(Boolean);
  const [first, ...rest] = splitAt(text, "|").map((part) => splitAt(part, "~"));
  const [endogenous, instruments] = rest.find((sides) => sides.length > 1) ?? [];
  const effects = rest.filter((sides) => sides.length === 1).flatMap(([part]) => list(part));
  const terms = list(first[1]).filter((term) => term !== "1");
  return { outcome: first[0], terms, effects, endogenous: list(endogenous), instruments: list(instruments) };
}

function writeFormula({ outcome, terms, effects, endogenous, instruments }) {
  const sum = (names) => names.join(" + ");
  const stage = endogenous.length + instruments.length ? `${sum(endogenous)} ~ ${sum(instruments)}` : "";
  return [`${outcome} ~ ${sum(terms) || (stage && "1")}`, sum(effects), stage].filter(Boolean).join(" | ");
}

const ESTIMATORS = [["", "Least squares"], ["2sls", "Two-stage least squares"], ["logit", "Logit"], ["probit", "Probit"], ["poisson", "Poisson"]];

const hint = (text) => h("p.sx-hint", {}, text);

// The data's first rows, under what each column was taken for.
function previewOf({ columns, notes }) {
  const row = (tag, texts) => h("tr", {}, ...texts.map((text) => h(tag, {}, text)));
  const head = h("thead", {}, row("th", columns.map(([name]) => name)), row("td", columns.map(([, kind]) => kind)));
  const rows = (columns[0]?.[2] ?? []).map((_, n) => row("td", columns.map(([, , cells]) => cells[n])));
  const table = h("div.sr-scroll", { tabindex: 0 }, h("table", { "aria-label": "The first rows" }, head, h("tbody", {}, ...rows)));
  return [...(columns.length ? [table] : []), hint(notes.join(" "))];
}

const chip = (name, remove) => h("button.sx-chip", { "aria-label": `Remove ${name}`, onclick: remove }, name);

// A list of names, with a menu that adds one and a button on each that removes it.
function chipList(label, help, changed) {
  const chips = h("div.sx-chips");
  const menu = h("select", { onchange: () => menu.value && changed([...items, menu.value]) });
  let items = [];
  function draw(chosen, pairs) {
    items = chosen;
    offer(menu, [["", "add…"], ...pairs.filter(([value]) => !items.includes(value))], "");
    chips.replaceChildren(...items.map((item, n) => chip(item, () => changed(items.toSpliced(n, 1)))));
  }
  return { node: field(label, menu, chips, help && hint(help)), draw };
}

function modelPane(kernel, openTab) {
  const blank = { formula: "", cluster: [], fevar: [], absorb: [], sample: "", weights: "", weights_type: "analytic", family: "", offset: "" };
  let [draft, wantsInstruments] = [blank, false];
  function edit(changes) {
    draft = { ...draft, ...changes };
    show();
  }
  const rewrite = (changes) => edit({ formula: writeFormula({ ...readFormula(draft.formula), ...changes }) });
  const text = (name, placeholder) =>
    h("input", { type: "text", placeholder, spellcheck: false, oninput: (e) => edit({ [name]: e.target.value }), onkeydown: (e) => e.key === "Enter" && fit.click() });

  const outcome = h("select", { onchange: () => rewrite({ outcome: outcome.value }) });
  const terms = chipList("Regressors", "The first is the one that is examined, unless others are instrumented.", (chosen) => rewrite({ terms: chosen }));
  const estimator = h("select", {
    onchange() {
      const chosen = estimator.value;
      wantsInstruments = chosen === "2sls";
      const plain = { ...readFormula(draft.formula), endogenous: [], instruments: [] };
      const formula = wantsInstruments || !draft.formula ? draft.formula : writeFormula(plain);
      edit({ formula, family: wantsInstruments ? "" : chosen });
    },
  });
  const offset = text("offset", "none, or such as log(pop)");
  const offsetField = field("Offset", offset, hint("Its coefficient is fixed at 1."));
  const endogenous = chipList("Endogenous regressors", "The first is the one that is examined.", (chosen) => rewrite({ endogenous: chosen }));
  const instruments = chipList("Instruments", "At least as many, and not among the regressors.", (chosen) => rewrite({ instruments: chosen }));
  const firstStage = h("div.sx-pair", {}, endogenous.node, instruments.node);
  const afterBar = () => readFormula(draft.formula).effects;
  const absorb = chipList("Fixed effects, absorbed", "The usual choice, as for state and year. Their coefficients are not shown.", (chosen) => {
    const [written, kept] = [afterBar(), afterBar().filter((name) => chosen.includes(name))];
    if (kept.length < written.length) rewrite({ effects: kept });
    edit({ absorb: chosen.filter((name) => !written.includes(name)) });
  });
  const fevar = chipList("Fixed effects, as dummies", "Only if you want their coefficients too.", (chosen) => edit({ fevar: chosen }));
  const [first, second] = [0, 1].map(() => h("select", { onchange: () => edit({ cluster: [first.value, second.value] }) }));
  const weights = h("select", { onchange: () => edit({ weights: weights.value }) });
  const counts = h("input", { type: "checkbox", onchange: () => edit({ weights_type: counts.checked ? "frequency" : "analytic" }) });
  const areCounts = h("label.sx-check.sx-hint", {}, counts, "Each counts identical rows (frequency weights)");
  const formula = text("formula", "y ~ x + C(group) + log(z)");
  const sample = text("sample", "all rows, or such as 20 <= age <= 40");
  const missing = h("span.sx-hint");
  const fit = h("button.sx-button.sx-primary", {
    async onclick() {
      const { formula, fevar, absorb, sample } = draft;
      const values = { formula, fevar, absorb, sample, cluster: draft.cluster.filter(Boolean), weights: draft.weights || null };
      values.weights_type = draft.weights ? draft.weights_type : "analytic";
      [values.family, values.offset] = [draft.family || null, (draft.family && draft.offset.trim()) || null];
      if (await kernel.ask({ action: "fit", values }, "Fitting")) openTab("verdict");
    },
  }, "Fit the model");
  const [about, preview] = [h("p"), h("div.sr-table.sx-preview")];

  function show() {
    const { name, columns } = kernel.read("data_form");
    const names = columns.map(([column]) => [column, column]);
    const written = columns.map(([column, term]) => [term, column]);
    const parts = readFormula(draft.formula);
    about.textContent = `Choose a model from the ${columns.length.toLocaleString("en")} columns of ${name}.`;
    offer(outcome, [["", "choose…"], ...written], parts.outcome);
    const used = [parts.outcome, ...parts.terms, ...parts.endogenous, ...parts.instruments];
    const free = written.filter(([term]) => !used.includes(term));
    const twoStage = !draft.family && (wantsInstruments || parts.endogenous.length + parts.instruments.length > 0);
    offer(estimator, ESTIMATORS, twoStage ? "2sls" : draft.family);
    [firstStage.hidden, offsetField.hidden] = [!twoStage, !draft.family];
    terms.draw(parts.terms, free);
    endogenous.draw(parts.endogenous, free);
    instruments.draw(parts.instruments, free);
    absorb.draw([...afterBar(), ...draft.absorb], names);
    fevar.draw(draft.fevar, names);
    offer(first, [["", "choose…"], ...names], draft.cluster[0] ?? "");
    offer(second, [["", "none"], ...names], draft.cluster[1] ?? "");
    offer(weights, [["", "none"], ...names], draft.weights);
    areCounts.hidden = !draft.weights;
    counts.checked = draft.weights_type === "frequency";
    if (formula.value !== draft.formula) formula.value = draft.formula;
    if (sample.value !== draft.sample) sample.value = draft.sample;
    if (offset.value !== draft.offset) offset.value = draft.offset;
    const regressors = twoStage ? [!parts.endogenous.length && "an endogenous regressor", !parts.instruments.length && "an instrument"] : [!parts.terms.length && "a regressor"];
    const wanted = [!parts.outcome && "an outcome", ...regressors, !draft.cluster[0] && "a cluster variable"].filter(Boolean);
    fit.disabled = wanted.length > 0;
    say(missing, fit.disabled && `Still to choose: ${wanted.join(", ")}.`);
  }

  const node = h(
    "div.sx-form",
    {},
    about,
    preview,
    h("div.sx-pair", {}, field("Estimator", estimator), offsetField),
    h("div.sx-pair", {}, field("Outcome", outcome, hint("What the regression explains.")), terms.node),
    firstStage,
    h("div.sx-pair", {}, absorb.node, fevar.node),
    h("div.sx-pair", {}, field("Cluster variable", first, hint("The groups within which errors may be correlated, such as states.")), field("Second cluster variable", second, hint("Only for two-way clustering, such as by firm and by year."))),
    h("div.sx-pair", {}, field("Weights", weights, areCounts), field("Sample condition", sample, hint("Which rows to keep."))),
    field("Formula", formula, h("p.sx-hint", {}, "The menus write it. Type in it for log(x), a:b, or C(x) to treat a number as categories.")),
    h("div.sx-row", {}, fit, missing),
  );

  let [columns, fitted] = [null, null];
  const reset = onChange((model, data) => {
    node.hidden = !data;
    if (!data) return;
    preview.replaceChildren(...(data.preview ? previewOf(data.preview) : []));
    preview.hidden = !data.preview;
    const same = columns === JSON.stringify(data.columns); // The same file, read again, keeps what was chosen.
    columns = JSON.stringify(data.columns);
    // A refit from the side bar changes one field, and must not undo edits to the others that are not fitted yet.
    const changed = Object.entries(model ?? {}).filter(([key, value]) => !same || JSON.stringify(value) !== JSON.stringify(fitted?.[key]));
    wantsInstruments &&= same && !changed.length;
    edit(model ? Object.fromEntries(changed) : same ? draft : blank);
    fitted = model;
  });
  return { node, draw: () => reset(kernel.read("model_form"), kernel.read("data_form")) };
}
