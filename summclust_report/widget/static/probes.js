// The controls for the slow parts of a report.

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

// The button that adds a part to the report, or removes it.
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
    button.classList.toggle("sx-primary", run.prominent);
    say(advice, run.advice);
    absent.draw(`No ${run.noun}`, run.why_not);
  }
  return { node: h("div.sx-run", {}, button, advice, absent.node), draw };
}

// The columns that nest with the clusters. Large data are searched for them only on request.
function clusteringMenu(kernel, reveal) {
  async function test(chosen) {
    const added = chosen.length > (kernel.read("frame").settings.other_clusters ?? []).length;
    if ((await kernel.set({ other_clusters: chosen.length ? chosen : null }, "Testing the clustering")) && added) reveal("clustering");
  }
  const list = chipList("Test the clustering against", "", test);
  const search = h("button.sx-button", { onclick: () => kernel.ask({ action: "search" }, "Reading every column") }, "Test the clustering level…");
  const absent = excuse();
  const draw = onChange((text) => {
    const [{ columns, why_not }, chosen] = JSON.parse(text);
    list.node.hidden = !columns?.length && !chosen;
    search.hidden = Boolean(columns || why_not);
    absent.draw("No test of the clustering", list.node.hidden && why_not);
    list.draw(chosen ?? [], columns ?? []);
  });
  return { node: h("div.sx-run", {}, list.node, search, absent.node), draw };
}

function probeList(kernel, openTab, reveal) {
  const [buttons, clustering] = [[], clusteringMenu(kernel, reveal)];
  function draw({ runs, clusterings, settings }) {
    runs.forEach((run, n) => {
      if (!buttons[n]) clustering.node.before((buttons[n] = runButton(kernel, openTab)).node);
      buttons[n].draw(run);
    });
    clustering.draw(JSON.stringify([clusterings, settings.other_clusters]));
  }
  return { node: h("div.sx-group.sx-runs", {}, clustering.node), draw };
}
