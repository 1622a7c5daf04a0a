"""Runs the studies or the benchmarks: every module of their package that has a `main`."""

import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path


def run_package(folder: Path, chosen: Sequence[str]) -> int:
    """Each in a process of its own, so that one's failure or memory does not touch the next."""
    files = sorted(folder.glob("[a-z]*.py"))
    names = [file.stem for file in files if re.search(r"^def main\(", file.read_text(), re.M)]
    if unknown := [name for name in chosen if name not in names]:
        sys.exit(f"There is no {unknown[0]} in {folder.name}. Choose from: {', '.join(names)}.")
    failed = []
    for name in chosen or names:
        print(f"\n# {folder.name}.{name}\n", flush=True)
        if subprocess.run([sys.executable, "-m", f"{folder.name}.{name}"]).returncode:
            failed.append(name)
    if failed:
        print(f"Did not finish: {', '.join(failed)}.", file=sys.stderr)
    return int(bool(failed))
