// What the report's tables gain in the widget: sorting that outlasts a redraw, and rows that choose a cluster or a period.

function tableTools(onPick) {
  const orders = new Map();
  const collator = new Intl.Collator(undefined, { numeric: true });
  // "<0.0001" sorts as 0, and a word as NaN, which always goes last.
  const number = (text) =>
    text.startsWith("<") ? 0 : Number(text.replaceAll("−", "-").replaceAll(",", "").replace("×10", "e") || NaN);

  function sortable(table, name) {
    const [headers, rows] = [all(table, "thead th"), all(table, "tbody tr")];
    const titles = headers.map((header) => header.textContent);
    function arrange() {
      const { title, order } = orders.get(name) ?? {};
      const column = order ? titles.indexOf(title) : -1;
      headers.forEach((header, n) => header.setAttribute("aria-sort", n === column ? order : "none"));
      if (column < 0) return table.tBodies[0].append(...rows);
      const sign = order === "ascending" ? 1 : -1;
      const numeric = headers[column].classList.contains("sr-number");
      const sorted = rows.toSorted((one, other) => {
        const [a, b] = [one, other].map((row) => row.cells[column].textContent);
        if (!numeric) return sign * collator.compare(a, b);
        return isNaN(number(a)) - isNaN(number(b)) || sign * (number(a) - number(b)) || 0;
      });
      table.tBodies[0].append(...sorted);
    }
    headers.forEach((header, n) => {
      const cycle = header.classList.contains("sr-number") ? ["descending", "ascending"] : ["ascending", "descending"];
      function turn() {
        orders.set(name, { title: titles[n], order: cycle[cycle.indexOf(header.getAttribute("aria-sort")) + 1] });
        arrange();
      }
      header.append(h("button.sx-bare", { title: "Sort", onclick: turn }, ...header.childNodes));
    });
    if (orders.has(name)) arrange();
  }

  function enhance(node) {
    const figure = node.querySelector("figure.sr-table");
    const table = figure?.querySelector("table[data-sortable]");
    if (table) sortable(table, figure.dataset.table);
    if (!figure?.dataset.link) return;
    for (const cell of all(figure, "tr[data-position] > th")) cell.append(h("button.sx-bare", {}, ...cell.childNodes));
    figure.addEventListener("click", (event) => {
      const row = event.target.closest("[data-position]");
      if (row) onPick(figure.dataset.link, Number(row.dataset.position));
    });
  }

  function highlight(root, chosen) {
    all(root, "tr.sr-active").forEach((row) => row.classList.remove("sr-active"));
    if (chosen) root.querySelector(`[data-link="${chosen.link}"] tr[data-position="${chosen.position}"]`)?.classList.add("sr-active");
  }

  return { enhance, highlight };
}
