"""How long the widget takes to follow a control, on nlswork and on a hundred copies of its rows.

"In Python" is the time to set a trait. "On screen" runs from the control's event in JupyterLab, through the
kernel, until the four-panel figure and the numbers are in the page. It needs the test extra and Chromium.
"""

import importlib.util
import runpy
import shutil
import statistics
import tempfile
from pathlib import Path

from common import in_new_process, print_table, timed

SET_UP = """
import pandas as pd
import summclust_report as sr

data = pd.concat([sr.datasets.load("nlswork")] * {copies}, ignore_index=True)
explorer = sr.Explorer(sr.summclust(data=data, **sr.datasets.example("nlswork")))
explorer
"""
COPIES = (1, 100)
CHANGES = {
    "ρ, to a new value": [("rho", n / 100) for n in range(11, 99, 6)],
    "Coefficient, first time": [("coef", "union"), ("coef", "race")]
    + [("coef", f"C(age)[T.{age}]") for age in range(21, 34)],
    "Coefficient, seen before": [("coef", name) for name in ("msp", "union", "race") * 5],
}
IN_BROWSER = """async ([name, value]) => {
  const root = document.querySelector(".sx");
  const control = root.querySelector(name === "rho" ? "[type=range]" : "[aria-label=Coefficient]");
  await new Promise((resolve) => setTimeout(resolve, 200));
  const start = performance.now();
  control.value = value;
  control.dispatchEvent(new Event(name === "rho" ? "input" : "change"));
  await new Promise((resolve) => {
    const watch = new MutationObserver(() => root.ariaBusy === "false" && (watch.disconnect(), resolve()));
    watch.observe(root, { attributeFilter: ["aria-busy"] });
  });
  if (!root.querySelector(".sx-alert").hidden) throw new Error(root.querySelector(".sx-alert").textContent);
  root.getBoundingClientRect();  // Lay the page out.
  return (performance.now() - start) / 1000;
}"""


def medians(change):
    return [statistics.median(map(change, steps)) for steps in CHANGES.values()]


def in_python(copies):
    names = {}
    exec(SET_UP.format(copies=copies), names)
    return medians(lambda step: timed(lambda: setattr(names["explorer"], *step))[0])


def on_screen(copies):
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not (chromium and importlib.util.find_spec("playwright") and importlib.util.find_spec("jupyterlab")):
        return [None] * len(CHANGES)
    from playwright.sync_api import sync_playwright

    servers = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "widget" / "servers.py"))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        servers["write_notebook"](Path(folder, "timing.ipynb"), SET_UP.format(copies=copies))
        with servers["jupyterlab"](Path(folder)) as address:
            flags = ["--disable-gpu", "--disable-background-networking"]
            browser = playwright.chromium.launch(executable_path=chromium, args=flags)
            page = browser.new_page(viewport={"width": 1440, "height": 950})
            page.set_default_timeout(1000 * servers["PATIENCE"])
            page.goto(address("timing.ipynb"))
            servers["run_all_cells"](page)
            page.get_by_role("tab", name="Clusters").click()
            page.wait_for_selector(".sx-plot svg")
            page.wait_for_selector("[class^=sx-snapshot]", state="attached")  # The cell has finished.
            return medians(lambda step: page.evaluate(IN_BROWSER, step))


def main():
    columns = [in_new_process(measure, copies) for measure in (in_python, on_screen) for copies in COPIES]
    header = [f"{where}, {copies}× rows" for where in ("In Python", "On screen") for copies in COPIES]
    rows = [
        [change, *("not run" if seconds is None else f"{1000 * seconds:.0f}" for seconds in row)]
        for change, *row in zip(CHANGES, *columns, strict=True)
    ]
    print_table("Widget redraw on nlswork (median of 15, milliseconds)", ["Change", *header], rows)


if __name__ == "__main__":
    main()
