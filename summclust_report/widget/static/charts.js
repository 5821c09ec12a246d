// Each figure is built once. After that only its rows are swapped.

const ERRORS_ONLY = 1;
const CROWD = 300; // More points go on a canvas, which is redrawn several times faster than SVG.

// The point nearest to a click, so that a finger or a hasty mouse need not hit it exactly.
function nearest(view, node, event) {
  const picture = node.querySelector("svg, canvas");
  const box = picture.getBoundingClientRect();
  const zoom = picture.viewBox ? picture.viewBox.baseVal.width / box.width : 1;
  const [left, top] = view.origin();
  let [best, least] = [null, 20];
  function search(mark, x, y) {
    for (const item of mark.items) {
      if (mark.marktype === "group") item.items.forEach((inner) => search(inner, x - (item.x ?? 0), y - (item.y ?? 0)));
      const distance = Math.hypot(item.x - x, item.y - y);
      if (item.tooltip && distance <= least) [best, least] = [item.datum.position, distance];
    }
  }
  const padding = view.padding();
  search(view.scenegraph().root, zoom * (event.clientX - box.x) - left - padding.left, zoom * (event.clientY - box.y) - top - padding.top);
  return best;
}

// No stylesheet reaches into a canvas, so the theme's colours are written into its spec and rows.
function themeOf(node) {
  const style = getComputedStyle(node);
  return Object.fromEntries(Object.entries(COLOURS).map(([name, colour]) => [colour, style.getPropertyValue(`--sr-${name}`).trim() || colour]));
}

const PAINTS = new Set(["fill", "stroke", "colour"]);
const recoloured = (spec, theme) => JSON.parse(JSON.stringify(spec).replace(/#[0-9a-f]{6}/g, (colour) => theme[colour] ?? colour));
const copied = (rows, theme) => // Vega marks the rows that it is given.
  rows.map((row) => {
    const copy = { ...row };
    for (const key of PAINTS) if (key in row) copy[key] = theme[row[key]] ?? row[key];
    return copy;
  });

function chartStore(onPick) {
  const charts = new Map();

  function create(link) {
    const node = h("div.sx-plot");
    const chart = { node, link, work: Promise.resolve() };
    chart.watch = new IntersectionObserver((entries) => (chart.outOfSight = !entries.at(-1).isIntersecting));
    chart.watch.observe(node);
    if (link) {
      node.addEventListener("click", (event) => {
        const position = chart.result ? nearest(chart.result.view, node, event) : null;
        if (position !== null) onPick(link, position);
      });
    }
    return chart;
  }

  async function paint(chart) {
    const { data, selected, kind } = chart;
    const renderer = data.points.length > CROWD ? "canvas" : "svg";
    const theme = renderer === "canvas" ? themeOf(chart.node) : {};
    const look = JSON.stringify([kind, renderer, theme]);
    const painted = chart.painted?.look === look ? chart.painted : null;
    if (painted?.data === data && painted.selected === selected) return;
    const rows = painted?.data === data ? {} : Object.fromEntries(Object.entries(data).map(([name, set]) => [name, copied(set, theme)]));
    if (!painted) {
      chart.result?.finalize();
      const spec = { ...recoloured(SPECS[kind], theme), background: "transparent", datasets: rows };
      const options = { actions: false, renderer, tooltip: { theme: "summclust" } };
      // Vega would warn of every layer that has no rows, such as the ring when nothing is chosen.
      chart.result = await vegaEmbed(chart.node, spec, { ...options, logLevel: ERRORS_ONLY });
    } else {
      for (const [name, values] of Object.entries(rows)) chart.result.view.data(name, values);
      chart.result.view.resize();
    }
    await chart.result.view.signal("selected", selected).runAsync();
    chart.painted = { data, selected, look };
  }

  // Put the chart into the report's empty box. Resolves once it is drawn, unless it is scrolled out of a tab
  // that is `inSight`: then it waits until the others are on screen.
  function show(box, data, chosen, inSight) {
    const name = box.dataset.figure;
    if (!charts.has(name)) charts.set(name, create(box.closest("figure").dataset.link));
    const chart = charts.get(name);
    if (chart.node.parentNode !== box) box.append(chart.node);
    Object.assign(chart, { data, kind: box.dataset.chart, selected: chosen && chosen.link === chart.link ? chosen.position : -1 });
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
