#!/usr/bin/env python3
"""Fails if an include points up the layers that doc/architecture.md lists."""

import re
import sys
from pathlib import Path

TOP = Path(__file__).resolve().parents[1]
INCLUDE = re.compile(r'^#include "(.*)/[^/]*"', re.MULTILINE)

# From the bottom up. A folder includes itself and the rows before its own, never its row's others.
CORE = [["base"], ["sip"], ["osip"], ["ims"], ["location"], ["event", "ecall", "additional"],
        ["held"], ["lost"], ["policy"], ["store"], ["procedure"], ["ecscf", "lrf", "ue"]]
NOTIFIER = CORE[:-1] + [["ecscf"], ["notifier"]]
DIRECTORY = [["base"], ["directory/common"], ["directory/geometry", "directory/rules"],
             ["directory/block"], ["directory"], ["directory/answers"],
             ["directory/sources", "directory/audit"]]


def may_include(folder: str) -> set[str]:
    for rows in CORE, NOTIFIER, DIRECTORY:
        for height, row in enumerate(rows):
            if folder in row:
                return {folder}.union(*rows[:height])
    return set()


def layer_of(folder: str) -> str:
    """A folder that no row names belongs to the layer that it lies in."""
    if may_include(folder) or "/" not in folder:
        return folder
    return layer_of(folder.rsplit("/", 1)[0])


def faults(top: Path) -> list[str]:
    found = []
    for path in sorted(top.glob("lib/**/*.[ch]")):
        allowed = may_include(layer_of(path.parent.relative_to(top / "lib").as_posix()))
        found += [f"{path.relative_to(top)} includes {folder}/, which is not below it"
                  for folder in INCLUDE.findall(path.read_text())
                  if layer_of(folder) not in allowed]
    for path in sorted(top.glob("examples/**/*.[ch]")):
        found += [f"{path.relative_to(top)} includes {folder}/, which is not public"
                  for folder in INCLUDE.findall(path.read_text())
                  if (top / "lib" / folder).is_dir()]
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(TOP)) or 0)
