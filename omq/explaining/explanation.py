"""What `explain` returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Proof:
    """A statement and why it holds: by `axiom` from its `premises`, or as a fact, found at `source`."""

    statement: str
    axiom: str | None = None
    source: str | None = None
    premises: tuple["Proof", ...] = ()

    def to_json(self) -> dict[str, Any]:
        premises = [premise.to_json() for premise in self.premises]
        return {"statement": self.statement, "axiom": self.axiom, "source": self.source, "premises": premises}

    def __str__(self) -> str:
        return "\n".join(self._lines("", ""))

    def _lines(self, first: str, rest: str) -> Iterator[str]:
        yield f"{first}{self.statement}   " + (f"by {self.axiom}" if self.axiom else f"({self.source})")
        for number, premise in enumerate(self.premises, 1):
            branch, stem = ("└─ ", "   ") if number == len(self.premises) else ("├─ ", "│  ")
            yield from premise._lines(rest + branch, rest + stem)


@dataclass(frozen=True)
class Explanation:
    """Proofs of the triples behind an answer that `holds`; otherwise `findings` say what fails, and why."""

    holds: bool
    answer: Mapping[str, str]
    proofs: tuple[Proof, ...]
    findings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        proofs = [proof.to_json() for proof in self.proofs]
        return {"holds": self.holds, "answer": dict(self.answer), "proofs": proofs, "findings": list(self.findings)}

    def __str__(self) -> str:
        values = ", ".join(f"?{name} = {value}" for name, value in self.answer.items())
        if self.holds:
            heading = f"{values} is an answer." if values else "The pattern matches."
        else:
            heading = f"{values} is not an answer." if values else "There is no answer."
        return "\n\n".join((heading, *map(str, self.proofs), *self.findings))
