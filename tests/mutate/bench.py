"""Builds the library with one file changed, and runs the unit tests on it.

The tests are linked once, against the library's internals as a shared object. A mutant then costs
one compilation and one link. The checkout and the build folder's own files are never changed."""
import json
import os
import pathlib
import resource
import shlex
import subprocess
from collections import Counter
from typing import NamedTuple, Optional, Sequence

from mutants import SOURCE, Mutant

ARCHIVE = "lib/libemcsip-internals.a"
TOO_SLOW = ("flows/simulation",)
FIND_LEAKS = "-fsanitize=leak"
MOST_MB = 2048


class Test(NamedTuple):
    name: str
    link: list[str]
    environment: dict[str, str]

    def wraps_functions(self) -> bool:
        """The linker wraps only the calls that it sees, so such a test needs the objects."""
        return any("--wrap" in word for word in self.link)


def with_output(command: Sequence[str], path: pathlib.Path) -> list[str]:
    at = command.index("-o")
    return [*command[:at + 1], str(path), *command[at + 2:]]


class Bench:
    def __init__(self, build: pathlib.Path) -> None:
        self.build = build
        self.work = build / "mutate"
        self.work.mkdir(exist_ok=True)
        self.tests = self.find_tests()
        self.compilers = {os.path.relpath((build / unit["file"]).resolve(), SOURCE):
                          shlex.split(unit["command"])
                          for unit in json.loads((build / "compile_commands.json").read_text())
                          if unit["output"].startswith(ARCHIVE)}
        self.objects = {path: self.work / f"{path.replace('/', '_')}.o" for path in self.compilers}
        self.seconds: dict[str, float] = {}
        self.kills: Counter[tuple[str, str]] = Counter()
        self.prepare()

    def call(self, *command: str) -> str:
        return subprocess.run(command, cwd=self.build, check=True, text=True,
                              stdout=subprocess.PIPE).stdout

    def find_tests(self) -> list[Test]:
        self.call("ninja", "build.ninja")
        tests, programs = [], []
        for test in json.loads((self.build / "meson-info/intro-tests.json").read_text()):
            program = os.path.relpath(test["cmd"][0], self.build)
            if os.path.dirname(program) == "tests" and test["name"] not in TOO_SLOW:
                link = self.call("ninja", "-t", "commands", "-s", program)
                tests.append(Test(test["name"], shlex.split(link), test["env"]))
                programs.append(program)
        self.call("ninja", *programs)
        return tests

    def prepare(self) -> None:
        for path, target in self.objects.items():
            if not self.compile(path, SOURCE / path, target):
                raise SystemExit(f"{path} does not compile")
        objects = list(map(str, self.objects.values()))
        self.link_library(objects)
        self.tests = [ready for test in self.tests if (ready := self.try_out(test, objects))]

    def try_out(self, test: Test, objects: list[str]) -> Optional[Test]:
        """A leak fails a test, as in the ASan run, unless the test cannot run with that check."""
        for variant in (test._replace(link=[*test.link, FIND_LEAKS]), test):
            self.link_test(variant, objects)
            before = sum(os.times()[2:4])
            if self.passes(variant, 300):
                self.seconds[test.name] = sum(os.times()[2:4]) - before
                return variant
        print(f"{test.name} fails without any mutant, and is left out", flush=True)
        return None

    def compile(self, path: str, source: pathlib.Path, target: pathlib.Path) -> bool:
        command = self.compilers[path]
        options = [word for word in command[:command.index("-MD")]
                   if not word.startswith(("-W", "-fvisibility", "-O", "-g"))]
        options += ["-Werror=return-type", "-Werror=implicit-function-declaration"]
        return not subprocess.run([*options, "-c", source, "-o", target],
                                  cwd=self.build, stderr=subprocess.DEVNULL).returncode

    def link_library(self, objects: list[str]) -> None:
        link = self.tests[0].link
        options = [word for word in link if word.startswith(("-fuse-ld", "-l")) or ".so" in word]
        self.call(*link[:link.index("-o")], "-shared", "-o", str(self.work / "internals.so"),
                  *objects, *options)

    def program(self, test: Test) -> pathlib.Path:
        return self.work / test.name.replace("/", "_")

    def link_test(self, test: Test, objects: list[str]) -> None:
        library = objects if test.wraps_functions() else [str(self.work / "internals.so")]
        self.call(*(each for word in with_output(test.link, self.program(test))
                    for each in (library if word == ARCHIVE else [word])))

    def passes(self, test: Test, seconds: int) -> bool:
        """The limit is on CPU time, so that a busy machine kills no mutant."""
        def limit() -> None:
            resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            if FIND_LEAKS not in test.link:
                resource.setrlimit(resource.RLIMIT_AS, (MOST_MB << 20, MOST_MB << 20))

        environment = {**os.environ, **test.environment,
                       "LSAN_OPTIONS": f"symbolize=0:hard_rss_limit_mb={MOST_MB}"}
        return not subprocess.run([self.program(test)], cwd=self.build, preexec_fn=limit,
                                  env=environment, stdin=subprocess.DEVNULL,
                                  stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode

    def build_mutant(self, mutant: Mutant) -> Optional[list[str]]:
        """Returns the library's objects, or None if the mutant does not compile."""
        source, target = self.work / "mutant.c", self.work / "mutant.o"
        source.write_text(mutant.source())
        if not self.compile(mutant.path, source, target):
            return None
        objects = list(map(str, {**self.objects, mutant.path: target}.values()))
        self.link_library(objects)
        return objects

    def is_killed(self, mutant: Mutant, objects: list[str]) -> bool:
        """Quick tests first; of those, the ones that have killed in this file or its folder."""
        folder = mutant.path.split("/")[1] + "/"
        for test in sorted(self.tests, key=lambda test: (
                self.seconds[test.name] > 0.5, -self.kills[mutant.path, test.name],
                not test.name.startswith(folder), self.seconds[test.name])):
            if test.wraps_functions():
                self.link_test(test, objects)
            if not self.passes(test, 2 + int(5 * self.seconds[test.name])):
                self.kills[mutant.path, test.name] += 1
                return True
        return False
