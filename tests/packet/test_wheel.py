"""The copy of the package that a packet holds. .ci/run also installs one, by following a packet's README."""

import base64
import csv
import email
import hashlib
import io
import subprocess
import sys
import zipfile
from importlib import metadata

import pytest
from packaging.requirements import Requirement

import summclust_report as sr
from summclust_report.packet.write import environment, wheel

INFO = f"summclust_report-{sr.__version__}.dist-info"


@pytest.fixture(scope="module")
def archive():
    return zipfile.ZipFile(io.BytesIO(wheel.wheel_bytes()))


def test_the_record_lists_every_file_with_its_digest(archive):
    *rows, own = csv.reader(archive.read(f"{INFO}/RECORD").decode().splitlines())
    assert [row[0] for row in (*rows, own)] == archive.namelist()
    for name, digest, size in rows:
        content = archive.read(name)
        assert (
            base64.urlsafe_b64decode(digest.removeprefix("sha256=") + "=") == hashlib.sha256(content).digest()
        )
        assert int(size) == len(content) and "__pycache__" not in name


def test_it_says_what_it_is_and_needs(archive):
    described = email.message_from_bytes(archive.read(f"{INFO}/METADATA"))
    assert (described["Name"], described["Version"]) == ("summclust-report", sr.__version__)
    assert {"numpy", "nbconvert"} < {Requirement(text).name for text in described.get_all("Requires-Dist")}
    assert b"summclust-report = summclust_report.cli:main" in archive.read(f"{INFO}/entry_points.txt")


def test_the_package_in_it_makes_the_same_wheel_without_being_installed(archive, tmp_path):
    archive.extractall(tmp_path, [name for name in archive.namelist() if not name.startswith(INFO)])
    program = (
        "from summclust_report.packet.write import wheel; open('again', 'wb').write(wheel.wheel_bytes())"
    )
    found = subprocess.check_output([sys.executable, "-c", f"{program}; print(wheel.PACKAGE)"], cwd=tmp_path)
    assert found.decode().strip() == str(tmp_path.resolve() / "summclust_report")
    assert (tmp_path / "again").read_bytes() == wheel.wheel_bytes()


def test_the_pins_meet_every_requirement_of_every_library():
    pins = environment.pinned([])
    assert "summclust-report" not in pins and "pyreadstat" not in pins
    for name in pins:
        for needed in map(Requirement, metadata.requires(name) or ()):
            if needed.marker is None:
                assert (
                    not pins[needed.name.lower().replace("_", "-").replace(".", "-")].markers
                    or pins[name].markers
                )


def test_a_library_for_one_system_is_pinned_only_there():
    pins = {
        "a": environment.Pin("1", ()),
        "b": environment.Pin("2", ('os_name == "nt"', 'os_name == "java"')),
    }
    wheel_line, *lines = environment.requirements("software/x.whl", pins).decode().splitlines()
    assert wheel_line == "./software/x.whl" and lines[0] == "a==1"
    assert not Requirement(lines[1]).marker.evaluate({"os_name": "posix"})
    assert Requirement(lines[1]).marker.evaluate({"os_name": "nt"})
