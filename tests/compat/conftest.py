"""A test that takes ``entry`` runs for each entry of its ``recorded`` file, in each release."""

import json
import shutil
from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*/"))


def pytest_generate_tests(metafunc):
    (name,) = metafunc.definition.get_closest_marker("recorded").args
    cases = []
    for folder in RELEASES:
        if (folder / name).is_dir():
            entries = {path.name: path for path in sorted((folder / name).iterdir())}
        else:
            entries = json.loads((folder / name).read_text())
        cases += [pytest.param(folder, *c, id=f"{folder.name} {c[0]}") for c in entries.items()]
    assert cases
    metafunc.parametrize(("release", "name", "entry"), cases)


@pytest.fixture(autouse=True)
def in_a_copy(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "release"))
