// Each figure is built once. After that only its rows are swapped.

function chartStore(onPick) {
  const charts = new Map();

  // The nearest point, so that a finger or a hasty mouse need not hit it exactly.
  function nearest(node, event) {
    let [best, least] = [null, 20];
    for (const point of all(node, '[role="graphics-symbol"][aria-label]')) {
      const position = point.__data__?.datum?.position;
      if (position === undefined) continue;
      const { e: x, f: y } = point.getScreenCTM();
      const distance = Math.hypot(x - event.clientX, y - event.clientY);
      if (distance <= least) [best, least] = [position, distance];
    }
    return best;
  }

  function create(kind, link) {
    const node = h("div.sx-plot");
    const chart = { node, kind, link, work: Promise.resolve() };
    if (link) {
      node.addEventListener("click", (event) => {
        const position = nearest(node, event);
        if (position !== null) onPick(link, position);
      });
    }
    return chart;
  }

  async function paint(chart) {
    const { data, selected, painted } = chart;
    if (painted?.data === data && painted.selected === selected) return;
    chart.painted = { data, selected };
    const rows = painted?.data === data ? {} : structuredClone(data); // Vega marks the rows that it is given.
    if (!chart.result) {
      const spec = { ...SPECS[chart.kind], background: "transparent", datasets: rows };
      const tooltip = { theme: "summclust" };
      chart.result = await vegaEmbed(chart.node, spec, { actions: false, renderer: "svg", tooltip });
    } else {
      for (const [name, values] of Object.entries(rows)) chart.result.view.data(name, values);
      chart.result.view.resize();
    }
    await chart.result.view.signal("selected", selected).runAsync();
  }

  // Put the chart into the report's empty box. Resolves once it is drawn.
  function show(box, data, card) {
    const name = box.dataset.figure;
    if (!charts.has(name)) charts.set(name, create(box.dataset.chart, box.closest("figure").dataset.link));
    const chart = charts.get(name);
    if (chart.node.parentNode !== box) box.append(chart.node);
    Object.assign(chart, { data, selected: card && card.link === chart.link ? card.position : -1 });
    return (chart.work = chart.work.catch(() => {}).then(() => paint(chart)));
  }

  return { show, close: () => charts.forEach((chart) => chart.result?.finalize()) };
}
