import os
import shutil

import pytest

import summclust_report as sr

# Tests run in parallel on small matrices, where BLAS threads only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _program(*names):
    """A program's path. Without it a test is skipped on a user's machine, and fails in CI."""
    for name in names:
        if path := shutil.which(name):
            return path
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not on the PATH")


@pytest.fixture(scope="session")
def pdflatex():
    return _program("pdflatex")


@pytest.fixture(scope="session")
def chromium():
    return _program("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser(chromium):
    """One for each module: while Playwright is open, its event loop stops nbconvert from starting one."""
    from playwright.sync_api import sync_playwright

    quiet = "gpu quic background-networking component-update sync"
    flags = ["--no-first-run", *(f"--disable-{feature}" for feature in quiet.split())]
    with sync_playwright() as playwright:
        yield (running := playwright.chromium.launch(executable_path=chromium, args=flags))
        running.close()


@pytest.fixture(scope="session")
def nlswork():
    return sr.datasets.load("nlswork")


@pytest.fixture(scope="session")
def paper(nlswork):
    """The first model of the paper's section 3."""
    return sr.summclust(data=nlswork, **sr.datasets.example("nlswork"))
