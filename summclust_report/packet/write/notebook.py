"""A notebook of the steps, run in a fresh kernel by nbconvert, and its copy in HTML."""

import os
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import SummclustError
from ...imports import library_path
from ...literals import literal
from ...report.render import templates
from .program import Step
from .wheel import PACKAGE

_SOCKET_PATH = 80  # The longest folder name that leaves room for a Unix socket's.
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
UNSEEN, COLLAPSED = "unseen", "collapsed"  # Titles of steps that are run and then removed, or folded away.
_THIS_COPY = Step(  # The kernel's path is in another order than ours, and might find another copy first.
    UNSEEN,
    "",
    f"import sys\nsys.path.insert(0, {literal(str(PACKAGE.parent))})\nimport summclust_report\ndel sys.path[0]",
)


def executed(introduction: str, steps: Sequence[Step], folder: Path) -> Any:
    """Run the steps with `folder` as the working directory."""
    from nbformat import v4

    cells = [v4.new_markdown_cell(introduction)]
    for step in (_THIS_COPY, *steps):
        if step.title not in ("", UNSEEN, COLLAPSED):
            cells.append(v4.new_markdown_cell(f"## {step.title}\n\n{step.words}".strip()))
        metadata = {UNSEEN: {"tags": [UNSEEN]}, COLLAPSED: {"jupyter": {"source_hidden": True}}}
        cells.append(v4.new_code_cell(step.code, metadata=metadata.get(step.title, {})))
    notebook = v4.new_notebook(cells=cells)
    _run(notebook, folder)
    notebook.cells = [cell for cell in notebook.cells if UNSEEN not in cell.metadata.get("tags", ())]
    for number, cell in enumerate(notebook.cells, 1):
        cell.id = f"cell-{number}"
    for count, cell in enumerate((cell for cell in notebook.cells if cell.cell_type == "code"), 1):
        cell.execution_count = count
        # Progress bars and warnings name the author's folders.
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        for output in cell.outputs:
            output.update({"execution_count": count} if "execution_count" in output else {})
    notebook.metadata.pop("widgets", None)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return notebook


def _run(notebook: Any, folder: Path) -> None:
    """In this Python with these packages, whichever kernels and IPython start-up files the user has."""
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from nbclient.exceptions import CellExecutionError
    from nbconvert.preprocessors import ExecutePreprocessor

    environment = os.environ | {
        "IPYTHONDIR": str(folder / "ipython"),
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, library_path())),
    }

    class Manager(AsyncKernelManager):
        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
            self.connection_file = str(folder / "kernel.json")
            if os.name == "posix" and len(os.fsencode(folder)) < _SOCKET_PATH:
                self.transport, self.ip = "ipc", str(folder / "kernel")
            await super().start_kernel(**options | {"env": environment, "stderr": log, "stdout": log})

    runner = ExecutePreprocessor(
        kernel_name="python3",
        kernel_manager_class=Manager,
        timeout=None,
        startup_timeout=300,
        record_timing=False,
    )
    # A thread of its own keeps nbclient away from the caller's event loop and signal handlers.
    with open(folder / "kernel.log", "wb") as log, ThreadPoolExecutor(1) as pool:
        running = pool.submit(runner.preprocess, notebook, {"metadata": {"path": str(folder)}})
        try:
            running.result()
        except KeyboardInterrupt:
            with suppress(AttributeError):
                runner.km.provisioner.process.kill()  # type: ignore[union-attr]
            raise
        except CellExecutionError as error:
            raise SummclustError(
                "Nothing was saved, because the notebook does not reproduce the report. If the data "
                f"have changed since, run the analysis again.\n{_COLOURS.sub('', error.evalue)}"
            ) from None
        except (RuntimeError, OSError) as error:
            said = " ".join((folder / "kernel.log").read_text(errors="replace").split())[-300:]
            raise SummclustError(
                f"Cannot run the notebook: {error}{f' ({said})' if said else ''}. "
                "Check that ipykernel works, and that there is memory for a second copy of the analysis."
            ) from error


def to_bytes(notebook: Any) -> bytes:
    """The .ipynb file."""
    import nbformat

    return str(nbformat.writes(notebook) + "\n").encode(errors="backslashreplace")


def to_html(notebook: Any, folder: Path | None) -> bytes:
    """nbconvert's plainest page, which has no script and asks for nothing, with our own style."""
    from nbconvert import HTMLExporter
    from pygments.formatters import HtmlFormatter

    body, _ = HTMLExporter(template_name="basic", exclude_anchor_links=True).from_notebook_node(notebook)
    context = {"body": body, "colours": HtmlFormatter().get_style_defs(".highlight")}
    return templates.render(_configure, folder, "packet/notebook.html", **context).encode(errors="replace")


def _configure() -> dict[str, Any]:
    return {"autoescape": True, "filters": {}}
