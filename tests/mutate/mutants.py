"""Finds the small changes that can be made to a C file. It relies on the project's formatting."""
import configparser
import pathlib
import re
from typing import Iterator, NamedTuple

SOURCE = pathlib.Path(__file__).resolve().parents[2]

NOT_CODE = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|^#[^\n]*""",
                      re.S | re.M)
FUNCTION_BODY = re.compile(r"^\{$(.*?)^\}$", re.S | re.M)
BETWEEN_STATEMENTS = re.compile(r"(?:\s|[{};]|else\b|do\b|case\b[^:]*:|\w+:)*")
CONTROL = re.compile(r"(if|while|for|switch|[A-Z_]+) \(")
DECLARATION = re.compile(r"(?!return\b|goto\b)\w+ [*\w]|\(void\)")
BEFORE_CONDITION = re.compile(r"(?:[(\[{,;?:]|[^=!<>]=|\breturn)$")


class Mutant(NamedTuple):
    path: str  # from the top of the checkout
    start: int
    end: int
    replacement: str
    name: str

    def source(self) -> str:
        text = (SOURCE / self.path).read_text()
        return text[:self.start] + self.replacement + text[self.end:]


def end_of(code: str, at: int, stop: str) -> int:
    """The index of the first `stop` from `at` on that is outside all brackets opened since."""
    depth = 0
    while depth or code[at] != stop:
        depth += (code[at] in "([{") - (code[at] in ")]}")
        at += 1
    return at


def start_of_condition(code: str, question_mark: int) -> int:
    at, depth = question_mark, 0
    while depth or code[at] == "=" or not BEFORE_CONDITION.search(code[at - 7:at]):
        at -= 1
        depth += (code[at] in ")]}") - (code[at] in "([{")
    return at


def places(code: str, at: int, end: int) -> Iterator[tuple[str, int, int]]:
    """The conditions and statements of one function's body."""
    for mark in re.finditer(r"\?", code[at:end]):
        yield "negate", start_of_condition(code, at + mark.start()), at + mark.start()
    while (gap := BETWEEN_STATEMENTS.match(code, at, end)) and (at := gap.end()) < end:
        control = CONTROL.match(code, at)
        stop = end_of(code, control.end(), ")") if control else end_of(code, at, ";")
        if control and control[1] in ("if", "while"):
            yield "negate", control.end(), stop
        elif not control and not DECLARATION.match(code, at):
            yield "drop", at, stop
        at = stop + 1


def mutants_of(path: pathlib.Path) -> Iterator[Mutant]:
    text = path.read_text()
    code = NOT_CODE.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), text)
    name = str(path.relative_to(SOURCE))
    for body in FUNCTION_BODY.finditer(code):
        for kind, start, end in places(code, *body.span(1)):
            old = text[start:end]
            line = text.count("\n", 0, end - len(old.lstrip())) + 1
            yield Mutant(name, start, end, f" !({old}) " if kind == "negate" else "",
                         f"{name}:{line}: {kind} {' '.join(old.split())[:90]}")


def named_mutants() -> Iterator[Mutant]:
    """Those of named.ini. White space in the text to replace is free."""
    table = configparser.ConfigParser(interpolation=None, comment_prefixes=("#",))
    table.read(SOURCE / "tests/mutate/named.ini")
    for name in table.sections():
        row = table[name]
        pattern = r"\s*".join(map(re.escape, row["old"].split()))
        found = list(re.finditer(pattern, (SOURCE / row["file"]).read_text()))
        if len(found) != 1:
            raise SystemExit(f"named.ini: the text of [{name}] occurs {len(found)} times")
        yield Mutant(row["file"], *found[0].span(), row["new"], f"{row['file']}: {name}")
