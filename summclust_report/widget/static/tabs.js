// The report's blocks. Python has escaped their HTML. Only the tab in sight is kept up to date.

// Give a figure its new caption and notes around the same chart: moving an SVG makes the browser style it anew.
function rewordFigure(old, fresh) {
  const [box, wanted] = [old, fresh].map((node) => node.querySelector("figure > .sr-chart"));
  if (!box || box.dataset.figure !== wanted?.dataset.figure) return false;
  box.setAttribute("aria-label", wanted.getAttribute("aria-label"));
  [...box.parentNode.children].forEach((node) => node === box || node.remove());
  const parts = [...wanted.parentNode.children];
  box.before(...parts.slice(0, parts.indexOf(wanted)));
  box.after(...parts.slice(parts.indexOf(wanted) + 1));
  return true;
}

function reportPanes(kernel, openTab) {
  async function pick(link, position) {
    if (link !== kernel.read("frame").period?.link) kernel.ask({ action: "select", link, position }, "Refitting without the cluster");
    else if (await kernel.ask({ action: "period", position })) openTab("period");
  }
  const [charts, tables] = [chartStore(pick), tableTools(pick)];

  function pane(name) {
    const hint = h("p.sx-hint");
    const list = h("div");
    const shown = [];
    function draw(justOpened) {
      const blocks = kernel.read(`tab_${name}`) ?? [];
      const frame = kernel.read("frame");
      const ofPeriods = name === "verdict" && frame.period;
      const chosen = ofPeriods || frame.card;
      shown.splice(blocks.length).forEach(({ node }) => node.remove());
      const drawings = blocks.map(({ heading, html, data }, n) => {
        if (shown[n]?.html !== html || shown[n].heading !== heading) {
          const node = h("div.sx-block");
          node.innerHTML = html;
          if (heading) node.prepend(h("h3", {}, heading));
          tables.enhance(node);
          const kept = shown[n]?.heading === heading && rewordFigure(shown[n].node, node);
          if (!shown[n]) list.append(node);
          else if (!kept) shown[n].node.replaceWith(node);
          shown[n] = { heading, html, node: kept ? shown[n].node : node };
        }
        const box = data && shown[n].node.querySelector(".sr-chart");
        return box && charts.show(box, data, chosen, !justOpened);
      });
      tables.highlight(list, chosen);
      const offered = ofPeriods ? "that period's diagnostics" : "that cluster's numbers, and the result without it";
      say(hint, list.querySelector("[data-link]") && `Click a point or a row to see ${offered}.`);
      return Promise.all(drawings);
    }
    return { node: h("div", {}, hint, list), draw };
  }

  return { pane, close: charts.close };
}

// The chosen cluster, docked below the tabs so that nothing moves under the pointer.
function clusterCard(kernel) {
  const node = h("section.sx-card", { "aria-label": "Chosen cluster" });
  function draw(card) {
    node.hidden = !card;
    if (!card) return node.replaceChildren();
    const button = (text, message, doing) => h("button.sx-button", { onclick: () => kernel.ask(message, doing) }, text);
    const again = { action: "select", link: card.link, position: card.position, refit: true };
    const body = h("div");
    body.innerHTML = card.html;
    const head = h(
      "header",
      {},
      h("strong", {}, card.title),
      card.can_refit && button("Refit without it", again, "Reading the data again"),
      card.can_drop && button("Drop from the sample", { action: "drop" }),
      button("Close", { action: "select", position: null }),
    );
    node.replaceChildren(head, body);
  }
  const redraw = onChange((text) => draw(JSON.parse(text)));
  return { node, draw: () => redraw(JSON.stringify(kernel.read("frame").card ?? null)) };
}

function codePane(kernel) {
  const code = h("pre");
  const copied = h("span.sx-hint", { role: "status" });
  async function copy() {
    try {
      await navigator.clipboard.writeText(code.textContent);
      copied.textContent = "Copied.";
    } catch {
      // The clipboard is closed to pages that are not served securely.
      getSelection().selectAllChildren(code);
      copied.textContent = document.execCommand("copy") ? "Copied." : "Selected: press Ctrl+C or ⌘C.";
    }
  }
  const node = h(
    "div",
    {},
    h("p", {}, "This code makes the report that you see."),
    code,
    h("div.sx-row", {}, h("button.sx-button", { onclick: copy }, "Copy the code"), copied),
  );
  const show = onChange((text) => {
    code.textContent = text;
    copied.textContent = "";
  });
  return { node, draw: () => show(kernel.read("frame").code) };
}
