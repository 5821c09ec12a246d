"""JupyterLab and Voila on loopback, with their settings in a folder of their own."""

import contextlib
import json
import os
import secrets
import socket
import subprocess
import sys
import time

import nbformat

PATIENCE = 180  # Seconds. A slow machine is not a failure.


def write_notebook(path, *cells):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(cell) for cell in cells]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)


@contextlib.contextmanager
def _server(folder, arguments, settings=None, **variables):
    home = folder / ".jupyter"
    for name, values in (settings or {}).items():
        path = home / "settings" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    places = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    environment = os.environ | {name: str(home / place) for name, place in places.items()} | variables
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    log = folder / ".server.log"
    with log.open("w") as output:
        command = [sys.executable, "-m", *arguments, "--no-browser", f"--port={port}"]
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE
        while f":{port}/" not in log.read_text():  # Each prints its address once it listens.
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The server did not start:\n{log.read_text()}")
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()  # It shuts its kernels down on the way out.
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextlib.contextmanager
def jupyterlab(folder):
    """Yields a function from a notebook's name to its address."""
    token = secrets.token_hex()
    arguments = [
        "jupyterlab",
        "--ip=127.0.0.1",
        "--allow-root",
        "--expose-app-in-browser",
        "--ServerApp.port_retries=0",
        f"--IdentityProvider.token={token}",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    settings = {
        "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
    }
    with _server(folder, arguments, settings) as address:
        yield lambda name: f"{address}/lab/tree/{name}?token={token}&reset"


def voila(folder, notebook, *options, **variables):
    arguments = ["voila", str(notebook), "--Voila.ip=127.0.0.1", "--Voila.port_retries=0", *options]
    return _server(folder, arguments, **variables)


def run_all_cells(page):
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
