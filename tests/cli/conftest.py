import json
from pathlib import Path
from typing import NamedTuple

import pytest

from cliqueopt._cli import main

FILES = {
    "pairs.csv": "source,target,weight\nann,bob,3\nbob,cy,2\nann,cy,-4\ncy,dee,1\n",
    "triangles.txt": "1 2\n2 3\n1 3\n3 4\n4 5\n5 6\n4 6\n",
    "table.csv": "name,size,colour,legs\ncat,1,red,4\nfox,1.05,red,4\nhen,3,red,2\nowl,3,grey,2\n",
    "graph.clq": "p edge 4 4\nn 1 1\nn 2 1\nn 3 1\nn 4 5\ne 1 2 2\ne 2 3 2\ne 1 3 2\ne 3 4 -9\n",
    "terms.sparse": "3 5\n1 1 -3\n2 2 -2\n3 3 -2\n1 2 2\n1 3 2\n",
    "cells.csv": "machine,p,q,r\nsaw,1,1,0\ndrill,0,0,1\n",
}


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def clusters(self):
        return sorted(map(sorted, self.json["clusters"]))

    def refuses(self, text):
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        assert self.err.startswith("cliqueopt: error: ")
        return text in self.err


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, in a folder that holds FILES."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)

    def run(line, *words):
        return Outcome(main([*line.split(), *words]), *capsys.readouterr())

    return run
