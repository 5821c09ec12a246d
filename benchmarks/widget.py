"""How long the widget takes to follow a control: on nlswork, with many rows, and with many clusters.

"In Python" is the time to set a trait, which redraws every tab. The others run from the control's event in
JupyterLab, through the kernel, until that tab and the key numbers are in the page. They need the test extra
and Chromium.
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
model = sr.datasets.example("nlswork") | dict(cluster="{cluster}")
explorer = sr.Explorer(sr.summclust(data=data, **model))
explorer
"""
DESIGNS = {
    "12 clusters": SET_UP.format(copies=1, cluster="ind_code"),
    "100× the rows": SET_UP.format(copies=100, cluster="ind_code"),
    "4,005 clusters": SET_UP.format(copies=1, cluster="idcode"),
}
TABS = ("Verdict", "Clusters")
REPEATS = 9


def changes(turn):
    """Values that no earlier turn has used, so that nothing is remembered."""
    numbers = range(turn * REPEATS, (turn + 1) * REPEATS)
    return {
        "ρ": [("rho", (11 + 3 * n) / 100) for n in numbers],
        "Coefficient": [("coef", f"C(age)[T.{21 + n}]") for n in numbers],
    }


IN_BROWSER = """async ([name, value]) => {
  const root = document.querySelector(".sx");
  const control = root.querySelector(name === "rho" ? "[type=range]" : "[aria-label=Coefficient]");
  do await new Promise((resolve) => setTimeout(resolve, 200));
  while (root.ariaBusy === "true");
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


def medians(change, turn=0):
    return [statistics.median(map(change, steps)) for steps in changes(turn).values()]


def in_python(set_up):
    names = {}
    exec(set_up, names)
    return medians(lambda step: timed(lambda: setattr(names["explorer"], *step))[0])


def on_screen(set_up):
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not (chromium and importlib.util.find_spec("playwright") and importlib.util.find_spec("jupyterlab")):
        return [None] * len(TABS) * len(changes(0))
    from playwright.sync_api import sync_playwright

    servers = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "widget" / "servers.py"))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        servers["write_notebook"](Path(folder, "timing.ipynb"), set_up)
        with servers["jupyterlab"](Path(folder)) as address:
            flags = ["--disable-gpu", "--disable-background-networking"]
            browser = playwright.chromium.launch(executable_path=chromium, args=flags)
            page = browser.new_page(viewport={"width": 1440, "height": 950})
            page.set_default_timeout(1000 * servers["PATIENCE"])
            page.goto(address("timing.ipynb"))
            servers["run_all_cells"](page)
            page.wait_for_selector("[class^=sx-snapshot]", state="attached")  # The cell has finished.
            times = []
            for turn, tab in enumerate(TABS):
                page.get_by_role("tab", name=tab).click()
                page.wait_for_selector(".sx-plot:visible :is(svg, canvas)")
                times += medians(lambda step: page.evaluate(IN_BROWSER, step), turn)
            return times


def main():
    columns = [in_new_process(in_python, code) + in_new_process(on_screen, code) for code in DESIGNS.values()]
    places = ("in Python", *(f"{tab} tab" for tab in TABS))
    names = [f"{change}, {place}" for place in places for change in changes(0)]
    rows = [
        [name, *("not run" if seconds is None else f"{1000 * seconds:.0f}" for seconds in row)]
        for name, *row in zip(names, *columns, strict=True)
    ]
    print_table(f"Widget redraw on nlswork (median of {REPEATS}, milliseconds)", ["Change", *DESIGNS], rows)


if __name__ == "__main__":
    main()
