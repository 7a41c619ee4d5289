"""The manual's examples run.

A page's blocks run in order, in one folder that starts with copies of examples/ and counterexamples/:
- ```python blocks share one namespace. A block of any language whose first line is `# file: NAME` is saved instead.
- In ```console blocks, each `$ ` line is run by the shell. It must not crash, and must exit with 0, 1 or 3 unless a
  line below it begins with "matchproof:". Each line below it must appear in its output; "..." stands for any text.
- Other blocks (```sh, ```json) are not run.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_console(block):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, *expected in (part.splitlines() for part in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]):
        done = subprocess.run(command, shell=True, capture_output=True, text=True, env={**os.environ, "PATH": path})
        output = re.sub(" +", " ", done.stdout + done.stderr)
        refused = any(line.startswith("matchproof:") for line in expected)
        assert "Traceback" not in output and (refused or done.returncode in (0, 1, 3)), (command, output)
        for line in expected:
            pattern = ".*".join(map(re.escape, re.sub(" +", " ", line.strip()).split("...")))
            assert re.search(pattern, output), (command, line, output)


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda page: page.stem)
def test_examples_run(page, tmp_path, monkeypatch):
    for folder in ("examples", "counterexamples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "manual"}
    for language, block in BLOCK.findall(page.read_text()):
        if saved := re.match(r"# file: (\S+)\n", block):
            Path(saved[1]).write_text(block[saved.end() :])
        elif language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        elif language == "console":
            run_console(block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", BLOCK.sub("", page.read_text())):
        assert (page.parent / target).exists(), target
