// Choosing data: an upload, a path or an example.

const PIECE = 2 ** 21; // Jupyter drops the connection at a message of 10 MB.

function dataPane(kernel, openTab) {
  const { paths, confined, examples } = kernel.read("setup").opener;
  const boxes = Object.fromEntries(
    Object.entries({ sep: ";", decimal: ",", encoding: "cp1252", sheet: "Sheet2" }).map(([name, example]) => [
      name,
      h("input", { type: "text", placeholder: `such as ${example}`, spellcheck: false }),
    ]),
  );
  const options = () => Object.fromEntries(Object.entries(boxes).map(([name, box]) => [name, box.value]));
  const open = async (message, tab = "model") => {
    if (await kernel.ask({ ...message, options: options() }, "Reading the data")) openTab(tab);
  };

  async function upload(file) {
    if (!file) return;
    const { name, size } = file;
    for (let offset = 0; offset === 0 || offset < size; offset += PIECE) {
      const piece = await file.slice(offset, offset + PIECE).arrayBuffer();
      const doing = `Uploading ${name}: ${Math.round((100 * offset) / (size || 1))}%`;
      if (!(await kernel.ask({ action: "upload", name, size, offset, options: options() }, doing, [piece]))) return;
    }
    openTab("model");
  }

  const chooser = h("input", { type: "file", hidden: "", onchange: () => upload(chooser.files[0]).finally(() => (chooser.value = "")) });
  const drop = h(
    "div.sx-drop",
    {
      ondragover: (event) => (event.preventDefault(), event.stopPropagation()),
      ondrop(event) {
        event.preventDefault();
        event.stopPropagation();
        upload(event.dataTransfer.files[0]);
      },
    },
    h("div", {}, h("button.sx-button.sx-primary", { onclick: () => chooser.click() }, "Upload a file"), " or drop it here"),
    h("p.sx-hint", {}, "CSV, Stata, Excel, Parquet, Feather, R, SPSS or SAS"),
    chooser,
  );

  const openPath = () => open({ action: "path", path: path.value });
  const path = h("input", { type: "text", placeholder: "wages.dta", spellcheck: false, onkeydown: (e) => e.key === "Enter" && openPath() });
  const where = confined ? "Or a path in this page's data folder" : "Or a path on the computer that runs Python";
  const labels = { sep: "Between columns (sep)", decimal: "Decimal mark", encoding: "Text encoding", sheet: "Excel sheet" };
  const node = h(
    "div.sx-form",
    {},
    h("p", {}, "See how far a clustered standard error can be trusted. Start with the data of your regression."),
    drop,
    paths && h("div.sx-row.sx-bottom", {}, field(where, path), h("button.sx-button", { onclick: openPath }, "Open")),
    h(
      "div.sx-field",
      {},
      h("span.sx-label", {}, "Or try an example"),
      h("div.sx-row.sx-wrap", {}, ...examples.map((name) => h("button.sx-button", { onclick: () => open({ action: "example", name }, "verdict") }, name))),
    ),
    h(
      "details",
      {},
      h("summary", {}, "If the preview looks wrong, or the file is refused"),
      h("p.sx-hint", {}, "These are worked out from the file. Fill in only the one that is wrong: the encoding if accents are garbled, say."),
      h(
        "div.sx-row.sx-bottom",
        {},
        ...Object.entries(boxes).map(([name, box]) => field(labels[name], box)),
        h("button.sx-button", { onclick: () => open({ action: "read" }) }, "Read again"),
      ),
    ),
  );
  return { node, draw() {} };
}
