// The page reads fully without this. It adds tooltips, a highlight linked across figures and tables, and sorting.
(() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const tooltip = Object.assign(document.createElement("div"), { className: "sr-tooltip", hidden: true });
  tooltip.setAttribute("role", "tooltip");
  document.body.append(tooltip);

  let active = [];
  function highlight(figure, position) {
    active.forEach((element) => element.classList.remove("sr-active"));
    const link = figure?.dataset.link;
    const linked = link ? all(`[data-link="${link}"]`) : figure ? [figure] : [];
    active = linked.flatMap((other) => all(`[data-position="${position}"]`, other));
    active.forEach((element) => element.classList.add("sr-active"));
  }

  function clear() {
    highlight(null);
    tooltip.hidden = true;
  }

  // The nearest point, so that a finger or a hasty mouse need not hit it exactly.
  function nearest(svg, event) {
    const at = new DOMPoint(event.clientX, event.clientY);
    let best = null;
    let least = 24;
    for (const point of all("[data-position]", svg)) {
      const { e: x, f: y } = point.getScreenCTM();
      const distance = Math.hypot(x - at.x, y - at.y);
      if (distance <= least) [best, least] = [point, distance];
    }
    return best;
  }

  for (const figure of all(".sr-figure")) {
    const source = figure.querySelector("script");
    if (!source) continue;
    const { fields, tips } = JSON.parse(source.textContent);
    const show = (event) => {
      const point = nearest(event.currentTarget, event);
      if (!point) return clear();
      const [name, ...values] = tips[point.dataset.position];
      highlight(figure, point.dataset.position);
      tooltip.textContent = [name, ...values.map((value, n) => `${fields[n]}: ${value}`)].join("\n");
      tooltip.hidden = false;
      tooltip.style.left = "0";
      const place = (at, size, room) => `${Math.max(4, at + 18 + size < room ? at + 14 : at - 14 - size)}px`;
      tooltip.style.top = place(event.clientY, tooltip.offsetHeight, innerHeight);
      tooltip.style.left = place(event.clientX, tooltip.offsetWidth, innerWidth);
    };
    for (const svg of all("svg", figure)) {
      svg.addEventListener("pointermove", show);
      svg.addEventListener("pointerdown", show);
      svg.addEventListener("pointerleave", (event) => event.pointerType === "touch" || (tooltip.hidden = true));
    }
  }
  addEventListener("scroll", () => (tooltip.hidden = true), { passive: true });
  addEventListener("keydown", (event) => event.key === "Escape" && clear());

  for (const table of all(".sr-table[data-link]")) {
    table.addEventListener("pointerover", (event) => {
      const row = event.target.closest("[data-position]");
      if (row) highlight(table, row.dataset.position);
    });
  }

  // "<0.0001" sorts as 0, and a word as NaN, which always goes last.
  const number = (text) =>
    text.startsWith("<") ? 0 : Number(text.replaceAll("−", "-").replaceAll(",", "").replace("×10", "e") || NaN);
  const collator = new Intl.Collator(undefined, { numeric: true });

  for (const table of all("table[data-sortable]")) {
    const headers = all("thead th", table);
    const rows = all("tbody tr", table);
    headers.forEach((header, column) => {
      const button = Object.assign(document.createElement("button"), { type: "button", title: "Sort" });
      button.append(...header.childNodes);
      header.append(button);
      const numeric = header.classList.contains("sr-number");
      // Three clicks go round: one way, the other way, and the first order again.
      const cycle = numeric ? ["descending", "ascending", null] : ["ascending", "descending", null];
      button.addEventListener("click", () => {
        const order = cycle[(cycle.indexOf(header.getAttribute("aria-sort")) + 1) % 3];
        headers.forEach((other) => other.removeAttribute("aria-sort"));
        const sign = order === "ascending" ? 1 : -1;
        const keyed = rows.map((row) => ({ row, text: row.cells[column].textContent }));
        if (order) {
          header.setAttribute("aria-sort", order);
          keyed.sort((a, b) => {
            if (!numeric) return sign * collator.compare(a.text, b.text);
            const [x, y] = [number(a.text), number(b.text)];
            return isNaN(x) - isNaN(y) || sign * (x - y) || 0;
          });
        }
        table.tBodies[0].append(...keyed.map(({ row }) => row));
      });
    });
  }
})();
