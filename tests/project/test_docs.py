"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from manual import ROOT, blocks, commands, pages, prose, run_python, scratch_folder

each_page = pytest.mark.parametrize("page", pages(), ids=lambda p: p.relative_to(ROOT).as_posix())


def anchors(page):
    headings = re.findall(r"^#+ +(.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_examples_run(page):
    namespace = {"__name__": "__main__"}
    with scratch_folder():
        for block in blocks(page):
            if block.language == "python":
                run_python(block, namespace)
            for arguments in commands(block):
                program = shlex.join([sys.executable, "-m", "cliqueopt"])
                shell = ["bash", "-o", "pipefail", "-c", f"{program} {arguments}"]
                done = subprocess.run(shell, capture_output=True, text=True, timeout=300)
                assert done.returncode == 0, f"cliqueopt {arguments}\n{done.stderr}"


@each_page
def test_relative_links_lead_somewhere(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", text):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if re.match(r"[a-z]+:", link):
            continue
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors(target)
        ):
            broken.append(link)
    assert broken == []


def test_a_failing_example_is_caught_at_its_line(tmp_path):
    page = Path(tmp_path, "page.md")
    page.write_text("<!-- not run -->\n```python\nnonsense(\n```\n\n```python\nx = 0\n1 / x\n```\n")
    (block,) = blocks(page)
    with pytest.raises(ZeroDivisionError) as caught:
        run_python(block, {})
    assert (caught.traceback[-1].path, caught.traceback[-1].lineno + 1) == (page, 8)
