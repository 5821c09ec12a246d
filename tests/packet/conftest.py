import hashlib
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import summclust_report as sr


@pytest.fixture(scope="session")
def version_1():
    return Path(__file__).parent / "version_1"


@pytest.fixture(scope="session")
def make_panel():
    def make(seed=0):
        rng = np.random.default_rng(seed)
        frame = pd.DataFrame({"g": np.repeat(np.arange(1, 13), 6), "t": np.tile(np.arange(6), 12)})
        frame["x"] = rng.normal(size=72)
        frame["y"] = frame["x"] + rng.normal(size=72) + rng.normal(size=13)[frame["g"]]
        return frame

    return make


@pytest.fixture
def panel(make_panel):
    return make_panel()


@pytest.fixture
def saved(tmp_path):
    """The results file of a model, or of a list of analyses."""

    def save(model, data=None, report=None, **keywords):
        analyses = model if data is None else sr.summclust(model, data, **{"cluster": "g"} | keywords)
        return sr.Report(analyses, **{"true_size": False, "draws": 199} | (report or {})).save(
            tmp_path / "r.json"
        )

    return save


@pytest.fixture
def members(version_1):
    with zipfile.ZipFile(version_1 / "packet.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def repacked(members, tmp_path):
    """The version 1 packet with some files replaced, edited by a function of their JSON, or (None) removed."""

    def repack(changes=None, sums=True, root=""):
        files = dict(members)
        for name, change in (changes or {}).items():
            if callable(change):
                change(content := json.loads(files[name]))
                change = json.dumps(content).encode()
            files[name] = change
        files = {name: content for name, content in files.items() if content is not None}
        if sums:
            lines = [f"{hashlib.sha256(c).hexdigest()}  {n}\n" for n, c in files.items() if n != "SHA256SUMS"]
            files["SHA256SUMS"] = "".join(lines).encode()
        with zipfile.ZipFile(tmp_path / "edited.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(root + name, content)
        return tmp_path / "edited.zip"

    return repack
