// Each figure is built once. After that only its rows are swapped.

const ERRORS_ONLY = 1;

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
    chart.watch = new IntersectionObserver((entries) => (chart.outOfSight = !entries.at(-1).isIntersecting));
    chart.watch.observe(node);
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
    const rows = painted?.data === data ? {} : structuredClone(data); // Vega marks the rows that it is given.
    if (!chart.result) {
      const spec = { ...SPECS[chart.kind], background: "transparent", datasets: rows };
      const options = { actions: false, renderer: "svg", tooltip: { theme: "summclust" } };
      // Vega would warn of every layer that has no rows, such as the ring when nothing is chosen.
      chart.result = await vegaEmbed(chart.node, spec, { ...options, logLevel: ERRORS_ONLY });
    } else {
      for (const [name, values] of Object.entries(rows)) chart.result.view.data(name, values);
      chart.result.view.resize();
    }
    await chart.result.view.signal("selected", selected).runAsync();
    chart.painted = { data, selected };
  }

  // Put the chart into the report's empty box. Resolves once it is drawn, unless it is scrolled out of a tab
  // that is `inSight`: then it waits until the others are on screen.
  function show(box, data, card, inSight) {
    const name = box.dataset.figure;
    if (!charts.has(name)) charts.set(name, create(box.dataset.chart, box.closest("figure").dataset.link));
    const chart = charts.get(name);
    if (chart.node.parentNode !== box) box.append(chart.node);
    Object.assign(chart, { data, selected: card && card.link === chart.link ? card.position : -1 });
    const redraw = () => (chart.work = chart.work.catch(() => {}).then(() => paint(chart)));
    clearTimeout(chart.timer);
    if (!chart.outOfSight || !inSight) return redraw();
    chart.timer = setTimeout(redraw, 60);
  }

  function close() {
    for (const chart of charts.values()) {
      clearTimeout(chart.timer);
      chart.watch.disconnect();
      chart.result?.finalize();
    }
  }

  return { show, close };
}
