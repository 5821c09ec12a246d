// One view of an explorer. All its state is in this closure, so views do not disturb each other.

const PAUSE = 700; // After so many quiet milliseconds, Python redraws the view that the notebook saves.

function busySign() {
  const node = h("span.sx-busy", { role: "status" });
  let timers = [];
  function show(doing, atOnce) {
    timers.forEach(clearTimeout);
    const after = (delay, text) => setTimeout(() => (node.textContent = text), delay);
    timers = doing
      ? [after(node.textContent || atOnce ? 0 : 250, `${doing}…`), after(20000, `${doing}… The kernel is busy, or has stopped.`)]
      : [after(50, "")];
  }
  return { node, show };
}

// Arrows, Enter and letters belong to the control in focus. JupyterLab would take them as commands for the cell.
function keepKey(event) {
  const command = event.ctrlKey || event.metaKey || event.altKey || (event.shiftKey && event.key === "Enter");
  if (!command) event.stopPropagation();
}

function render({ model, el }) {
  const busy = busySign();
  const kernel = connect(model, (doing, atOnce) => {
    if (doing) root.setAttribute("aria-busy", true);
    busy.show(doing, atOnce);
  });
  const setup = kernel.read("setup");
  const report = reportPanes(kernel, openTab);
  const tabs = [
    ...setup.tabs.map(([name, label]) => [name, label, report.pane(name)]),
    ["combine", "Combine", combinePane(kernel, openTab, reveal)],
    ["code", "Code", codePane(kernel)],
    ...(setup.opener ? [["data", "Data", dataPane(kernel, openTab)]] : []),
    ["model", "Model", modelPane(kernel, openTab)],
  ].map(([name, label, pane]) => ({
    name,
    pane,
    panel: h("div.sx-pane", { role: "tabpanel", "aria-label": label, tabindex: 0 }, pane.node),
    button: h("button.sx-tab", { role: "tab", "data-tab": name, onclick: () => openTab(name) }, label),
  }));
  let chosen = "verdict";

  function openTab(name) {
    chosen = name;
    return draw();
  }

  // Bring a table or figure into sight, on whichever tab it is.
  async function reveal(name) {
    if (name && kernel.read("frame").only_tab) await kernel.set({});
    const [tab] = (name && setup.tabs.find(([tab]) => kernel.read(`tab_${tab}`)?.some((block) => block.name === name))) || [];
    if (!tab) return;
    await openTab(tab);
    root.querySelector(`[data-table="${name}"], [data-figure="${name}"]`).closest("figure").scrollIntoView({ block: "nearest" });
  }

  function step(event) {
    const shown = tabs.filter((tab) => !tab.button.hidden);
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!move) return;
    const tab = shown.at((shown.findIndex(({ name }) => name === chosen) + move) % shown.length);
    openTab(tab.name);
    tab.button.focus();
  }

  const [side, card, downloads] = [sideBar(kernel, openTab, reveal, () => chosen), clusterCard(kernel), downloadBar(kernel)];
  const [subtitle, numbers] = [h("span.sx-subtitle"), h("dl.sx-numbers")];
  const badge = h("span.sr-badge");
  const message = h("span");
  let dismissed = null;
  const dismiss = () => ((dismissed = kernel.read("status")), draw());
  const alert = h("div.sx-alert", { role: "alert" }, message, h("button.sx-button", { onclick: dismiss }, "Dismiss"));
  const bar = h("div.sx-tabs", { role: "tablist", onkeydown: step }, ...tabs.map((tab) => tab.button));
  const snapshot = `.sx-snapshot-${setup.id}`;
  const root = h(
    "div.summclust.sx.tex2jax_ignore.mathjax_ignore",
    { onkeydown: keepKey, onclick: (event) => reveal(event.target.closest("[data-block]")?.dataset.block) },
    h("style", {}, `${snapshot}, .jp-OutputArea-child:has(${snapshot}) { display: none !important; }`),
    h("div.sx-head", {}, h("strong", {}, "Cluster diagnostics"), badge, subtitle, busy.node, downloads.node),
    h("div.sx-body", {}, side.node, h("div.sx-main", {}, numbers, bar, alert, ...tabs.map((tab) => tab.panel), card.node)),
  );

  // With many clusters, a change of coefficient brings one tab. The others are asked for once, when there is time or need.
  let completed = null;
  function complete() {
    const frame = kernel.read("frame");
    if (!frame.only_tab || frame === completed || !kernel.idle()) return;
    completed = frame;
    kernel.set({});
  }

  let drawn = 0;
  async function draw() {
    const turn = ++drawn;
    const [frame, status] = [kernel.read("frame"), kernel.read("status")];
    const form = kernel.read("model_form");
    const fitted = Boolean(form);
    const applies = {
      data: true,
      model: Boolean(kernel.read("data_form")),
      period: Boolean(frame.period),
      combine: fitted && form.regressors.length + form.others.length > 1,
    };
    const usable = ({ name }) => applies[name] ?? fitted;
    const active = tabs.find((tab) => tab.name === chosen && usable(tab)) ?? (fitted ? tabs[0] : tabs.findLast(usable));
    if (frame.only_tab !== active.name) complete();
    const justOpened = active.panel.hidden;
    for (const tab of tabs) {
      tab.button.hidden = !usable(tab);
      if (tab.name === "period") tab.button.textContent = `Period ${frame.period?.name ?? ""}`;
      tab.button.tabIndex = tab === active ? 0 : -1;
      tab.button.setAttribute("aria-selected", tab === active);
      tab.panel.hidden = tab !== active;
    }
    root.classList.toggle("sx-fitted", fitted);
    subtitle.textContent = subtitle.title = frame.subtitle ?? "";
    say(badge, { clear: "all clear", warning: "take care", critical: "critical" }[frame.severity]);
    badge.className = `sr-badge sr-${frame.severity}`;
    numbers.hidden = downloads.node.hidden = !fitted;
    numbers.replaceChildren(
      ...((active.name === "verdict" && frame.study_numbers) || frame.numbers || []).map(([label, value, remark]) =>
        h("div", {}, h("dt", {}, label), h("dd.sx-value", {}, value), h("dd", { title: remark }, remark)),
      ),
    );
    const text = status !== dismissed && (status?.error || status?.note);
    alert.hidden = !text;
    alert.className = `sx-alert sr-${status?.error ? "critical" : "warning"}`;
    message.textContent = text ? text + (status.error && fitted ? " The results shown are unchanged." : "") : "";
    side.draw();
    card.draw();
    downloads.draw();
    await active.pane.draw(justOpened);
    if (turn === drawn && kernel.idle()) root.setAttribute("aria-busy", false);
  }

  // One message from Python changes several traits: draw once for all of them.
  let [due, pause] = [false, null];
  function changed() {
    kernel.settle();
    clearTimeout(pause);
    pause = setTimeout(() => {
      complete();
      if (kernel.idle()) model.send({ settled: true });
    }, PAUSE);
    if (due) return;
    due = true;
    queueMicrotask(() => ((due = false), draw()));
  }

  const events = ["change:_frame", "change:_status", "change:_model_form", "change:_data_form"];
  events.push(...tabs.map(({ name }) => `change:_tab_${name}`));
  events.forEach((event) => model.on(event, changed));
  model.on("msg:custom", kernel.receive);
  el.append(root);
  draw();
  return () => {
    events.forEach((event) => model.off(event, changed));
    model.off("msg:custom", kernel.receive);
    clearTimeout(pause);
    busy.show(null);
    report.close();
  };
}

export default { render };
