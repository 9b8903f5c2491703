"""The size of the polynomial rewriting beside the UCQ's, on two families where the UCQ is exponential.

`python -m benchmarks.polynomial FILE.svg` draws the sizes and prints them as a table. They are the same on any machine.
"""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import omq
from benchmarks.harness import Figure, Samples, Setting
from benchmarks.rule_families import PRIMES, disjuncts, permutations
from omq.rewriting import polynomial
from omq.rewriting.budget import Budget
from omq.rewriting.chase import chase
from omq.rewriting.datalog import write_formula
from omq.rewriting.ucq import pure
from owl2rules.dlgp import parse_dlgp, write_cq
from owl2rules.rdf.rdflib_terms import from_rdflib

MAX_BUILT = 256
"""UCQs of up to this many CQs are built to check their count, and their programs are run against the chase."""


class Family(NamedTuple):
    title: str
    text: Callable[[int], str]
    count: Callable[[int], int]
    parameters: Sequence[int]


FAMILIES = (
    Family("n atoms with two choices each", disjuncts, lambda n: 2**n, (2, 4, 8, 12, 16, 24, 30)),
    Family("one rule that rotates n blocks", permutations, lambda n: math.prod(PRIMES[:n]), (1, 2, 3, 4, 5, 6, 7)),
)


class Sizes(NamedTuple):
    """In occurrences of predicates and terms, except the formula, which is in characters."""

    n: int
    given: int
    queries: int
    union: int
    program: int
    formula: int


def sizes(family: Family, n: int) -> Sizes:
    document = parse_dlgp(family.text(n))
    (query,) = document.queries
    program = polynomial.rewrite(query, document.rules, Budget())
    query_size = sum(1 + len(atom.terms) for atom in query.atoms)
    given = query_size + sum(1 + len(atom.terms) for rule in document.rules for atom in rule.body + rule.head)
    count = family.count(n)
    return Sizes(n, given, count, count * query_size, program.size, len(write_formula(program, {})))


def _check(family: Family, n: int, folder: Path) -> float:
    """The seconds that a query takes, most of them for the tables that read no data."""
    document = parse_dlgp(family.text(n))
    (query,), rules, facts = document.queries, document.rules, document.facts
    (path := folder / "family.dlgp").write_text(family.text(n), encoding="utf-8")
    with omq.KnowledgeBase(path) as kb:
        start = time.perf_counter()
        result = kb.query(write_cq(query), algorithm="polynomial")
        rows = [()] * bool(result.askAnswer) if result.type == "ASK" else result
        answers = {tuple(map(from_rdflib, row)) for row in rows}
        seconds = time.perf_counter() - start
    if answers != chase(facts, rules, Budget()).answers(query, Budget()) or not answers:
        raise RuntimeError(f"the program and the chase differ on {family.title}, n = {n}")
    if len(pure.rewrite(query, rules, Budget())) != family.count(n):
        raise RuntimeError(f"the UCQ has another size on {family.title}, n = {n}")
    return seconds


def run(setting: Setting) -> Iterator[Figure]:
    for family in FAMILIES:
        for n in family.parameters:
            found = sizes(family, n)
            ran = (
                f"; runs in {_check(family, n, setting.scratch):.2f} s"
                if found.queries <= MAX_BUILT
                else "; UCQ's size by formula"
            )
            note = f"input {found.given:,} symbols; {found.queries:,} CQs; formula {found.formula:,} characters{ran}"
            program, union = Samples((found.program,), "symbols"), Samples((found.union,), "symbols")
            yield Figure(f"Program for {family.title}, n = {n}", program, "minimal UCQ", union, note=note)


_SERIES = (
    ("union", "minimal UCQ", "#c0392b"),
    ("formula", "formula (characters)", "#777"),
    ("program", "program", "#1f5fa8"),
)
_PANEL, _LEFT, _BOTTOM, _WIDTH, _HEIGHT, _DECADES = 380, 55, 250, 300, 210, 12


def plot(rows: Sequence[Sequence[Sizes]]) -> str:
    """A panel for each family, with sizes on a logarithmic axis."""
    shapes = [shape for number, found in enumerate(rows) for shape in _panel(number, found)]
    for number, (_, label, colour) in enumerate(_SERIES):
        shapes.append(
            f'<text x="{_LEFT + 10}" y="{_BOTTOM - _HEIGHT + 11 + 15 * number}" fill="{colour}">{label}</text>'
        )
    size = f'width="{_PANEL * len(rows)}" height="{_BOTTOM + 45}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([opening, f'<rect {size} fill="white"/>', *shapes, "</svg>", ""])


def _panel(number: int, rows: Sequence[Sizes]) -> Iterator[str]:
    left, widest = _LEFT + number * _PANEL, rows[-1].given

    def point(given: int, size: int) -> tuple[int, int]:
        return round(left + _WIDTH * given / widest), round(_BOTTOM - _HEIGHT * math.log10(size) / _DECADES)

    def label(x: float, y: float, text: str, anchor: str = "middle") -> str:
        return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{text}</text>'

    yield label(left + _WIDTH / 2, 22, FAMILIES[number].title)
    yield label(left + _WIDTH / 2, _BOTTOM + 35, "symbols in the rules and the query")
    for decade in range(0, _DECADES + 1, 2):
        x, y = point(0, 10**decade)
        yield f'<path d="M{x} {y}h{_WIDTH}" stroke="#e4e4e4"/>'
        yield label(x - 6, y + 4, f'10<tspan dy="-5" font-size="9">{decade}</tspan>', "end")
    for given in range(0, widest + 1, 50):
        yield label(point(given, 1)[0], _BOTTOM + 16, str(given))
    for field, _, colour in _SERIES:
        points = " ".join("{},{}".format(*point(row.given, getattr(row, field))) for row in rows)
        yield f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>'


def main(target: str) -> None:
    rows = [[sizes(family, n) for n in family.parameters] for family in FAMILIES]
    Path(target).write_text(plot(rows), encoding="utf-8")
    print("| Family | n | Input | CQs | UCQ | Program | Formula |\n|---|--:|--:|--:|--:|--:|--:|")
    for family, found in zip(FAMILIES, rows, strict=True):
        for row in found:
            print(f"| {family.title} | {' | '.join(f'{value:,}' for value in row)} |")


if __name__ == "__main__":
    main(sys.argv[1])
