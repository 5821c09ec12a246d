// Several coefficients at once: a joint test of those that are ticked, or a contrast with their weights.

const MOST_ROWS = 60; // A model with dummies may have thousands of coefficients. The search box finds the rest.

// "a - 0.5*b", the name of a contrast that was given none.
function spelled(weights) {
  const term = ([name, weight]) => `${weight < 0 ? "- " : "+ "}${Math.abs(weight) === 1 ? "" : `${Math.abs(weight)}*`}${name}`;
  return weights.toSorted(([, a], [, b]) => (a < 0) - (b < 0)).map(term).join(" ").replace(/^\+ /, "");
}

// A number or a fraction, such as -1 or 1/3. Anything else is NaN.
function weightIn(text) {
  const [top, bottom = 1, more] = text.replaceAll("−", "-").split("/").map((piece) => (piece.trim() ? Number(piece) : NaN));
  return more === undefined ? top / bottom : NaN;
}

function combinePane(kernel, openTab, reveal) {
  const ticked = new Map(); // Each name's weight, as typed.
  const joint = () => kernel.read("frame").settings.joint ?? {};
  const weights = () => [...ticked].map(([name, text]) => [name, weightIn(text)]);

  async function test() {
    const names = [...ticked.keys()];
    const heading = title.value.trim() || (names.length > 4 ? `${names.length} coefficients, ${names[0]} to ${names.at(-1)}` : names.join(", "));
    if (!(await kernel.ask({ action: "joint", heading, names }, "Testing"))) return;
    title.value = "";
    const place = Object.keys(joint()).indexOf(heading);
    await openTab("estimates");
    reveal(place ? `joint_${place + 1}` : "joint");
  }
  async function examine() {
    const name = title.value.trim() || spelled(weights());
    if (!(await kernel.ask({ action: "contrast", name, weights: weights() }))) return;
    title.value = "";
    openTab("verdict");
  }

  const title = h("input", { type: "text", placeholder: "optional", spellcheck: false });
  const search = h("input", { type: "text", placeholder: "part of a name", spellcheck: false, oninput: list });
  const testButton = h("button.sx-button.sx-primary", { onclick: test }, "Test that all are zero");
  const contrastButton = h("button.sx-button.sx-primary", { onclick: examine }, "Examine the weighted sum");
  const [rows, more, sum, made] = [h("div.sx-ticks"), hint(""), hint(""), h("div")];
  const finder = field("Find", search);

  function adapt() {
    const valid = weights().every(([, weight]) => Number.isFinite(weight));
    testButton.disabled = ticked.size < 2;
    contrastButton.disabled = !ticked.size || !valid;
    sum.textContent = !ticked.size ? "Nothing is ticked yet." : valid ? `The sum is ${spelled(weights().map(([name, weight]) => [name, Number(weight.toPrecision(4))]))}.` : "A weight is a number or a fraction, such as -1 or 1/3.";
  }

  function row([name, label]) {
    function read() {
      box.checked ? ticked.set(name, weight.value) : ticked.delete(name);
      weight.disabled = !box.checked;
      adapt();
    }
    const box = h("input", { type: "checkbox", onchange: read });
    const weight = h("input.sx-short", { type: "text", value: ticked.get(name) ?? "1", "aria-label": `Weight of ${label}`, oninput: read });
    weight.disabled = !(box.checked = ticked.has(name));
    return h("div.sx-row", {}, h("label.sx-check", { title: label }, box, h("span", {}, label)), weight);
  }

  function list() {
    const { regressors, others } = kernel.read("model_form");
    const known = [...regressors, ...others];
    for (const name of ticked.keys()) if (!known.some(([other]) => other === name)) ticked.delete(name);
    finder.hidden = known.length <= 12;
    const wanted = finder.hidden ? "" : search.value.toLowerCase();
    const found = known.filter(([, label]) => label.toLowerCase().includes(wanted));
    rows.replaceChildren(...found.slice(0, MOST_ROWS).map(row));
    say(more, found.length > MOST_ROWS && `${found.length - MOST_ROWS} more: find them by name.`);
    adapt();
  }

  const listMade = onChange((text) => {
    const [headings, contrasts] = JSON.parse(text);
    const chips = (label, names, message) =>
      names.length ? [h("span.sx-label", {}, label), h("div.sx-chips", {}, ...names.map((name) => chip(name, () => kernel.ask(message(name)))))] : [];
    made.replaceChildren(
      ...chips("Joint tests, on the Estimates tab", headings, (heading) => ({ action: "joint", heading })),
      ...chips("Contrasts, in the menu of coefficients", contrasts, (name) => ({ action: "contrast", name })),
    );
  });
  const relist = onChange(list);
  function draw() {
    const model = kernel.read("model_form");
    relist(model);
    listMade(JSON.stringify([Object.keys(joint()), model.contrasts.map(([name]) => name)]));
  }

  const about = "Tick coefficients to test them jointly. Or give them weights, such as 1 and -1 for a difference: their sum is a contrast, and gets every diagnostic.";
  const node = h("div.sx-form", {}, h("p", {}, about), finder, rows, more, sum, h("div.sx-row.sx-bottom.sx-wrap", {}, field("Name", title), testButton, contrastButton), made);
  return { node, draw };
}
