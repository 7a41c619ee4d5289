"""python -m benchmarks [MODULE...]: measure each task beside its baseline, and print a Markdown table."""

from __future__ import annotations

import sys
from importlib import import_module
from pathlib import Path


def main(names: list[str]) -> int:
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    modules = [path.stem for path in files if path.stem not in ("harness", "textbook")]
    if unknown := set(names) - set(modules):
        print(f"no benchmark is called {min(unknown)}; there are {', '.join(modules)}", file=sys.stderr)
        return 2
    print("| task | measured | baseline | target | met | remark |\n|---|---|---|---|---|---|")
    missed = False
    for name in names or modules:
        for row in import_module(f"benchmarks.{name}").rows():
            met = {True: "yes", False: "**no**", None: ""}[row.met]
            print(f"| {row.task} | {row.measured} | {row.baseline} | {row.target} | {met} | {row.remark} |", flush=True)
            missed |= row.met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
