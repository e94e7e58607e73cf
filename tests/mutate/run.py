#!/usr/bin/env python3
"""Tests the unit tests: makes small changes to lib/, one at a time, and lists those that no test
notices. A change negates a condition or drops a statement. One that does not compile is not
counted. Exits with 1 if a named mutant survives, or more than a tenth of a sample."""
import argparse
import pathlib
import random
import sys

from bench import Bench
from mutants import SOURCE, Mutant, mutants_of, named_mutants


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", default=["ecscf", "lrf", "procedure"],
                        help="folders or files under lib/ (default: ecscf lrf procedure)")
    parser.add_argument("--sample", type=int, default=300, help="how many (default: 300)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--named", action="store_true", help="the mutants of named.ini instead")
    parser.add_argument("--only", default="", metavar="TEXT", help="those with TEXT in their names")
    parser.add_argument("--build", type=pathlib.Path, default=SOURCE / "build",
                        help="a meson build folder with tests and no sanitizer (default: build)")
    return parser.parse_args()


def choose(options: argparse.Namespace) -> list[Mutant]:
    if options.named:
        mutants = list(named_mutants())
    else:
        paths = [SOURCE / "lib" / path for path in options.paths]
        mutants = [mutant for path in paths
                   for file in ([path] if path.is_file() else sorted(path.rglob("*.c")))
                   for mutant in mutants_of(file)]
        random.Random(options.seed).shuffle(mutants)
    return [mutant for mutant in mutants if options.only in mutant.name]


def main() -> int:
    options = read_options()
    mutants = choose(options)
    if not mutants:
        sys.exit("there is no such mutant")
    bench = Bench(options.build.resolve())
    tried = survived = 0
    for mutant in mutants:
        if tried == options.sample:
            break
        objects = bench.build_mutant(mutant)
        if objects is None and options.named:
            sys.exit(f"does not compile: {mutant.name}")
        if objects is None:
            continue
        tried += 1
        if not bench.is_killed(mutant, objects):
            survived += 1
            print("survived:", mutant.name, flush=True)
    print(f"{tried - survived} of {tried} killed, from {len(mutants)} possible")
    return int(survived > (0 if options.named else tried / 10))


if __name__ == "__main__":
    sys.exit(main())
