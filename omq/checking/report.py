"""What `check` returns."""

import textwrap
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, Literal

from omq.explaining.explanation import Proof


@dataclass(frozen=True)
class Violation:
    """Statements that the axiom forbids together, each with its proof."""

    axiom: str
    proofs: tuple[Proof, ...]

    def __str__(self) -> str:
        return _with_proofs(f"violated: {self.axiom}", self.proofs)


@dataclass(frozen=True)
class Unsatisfiable:
    """A class or property any member of which would violate the axiom."""

    kind: Literal["class", "property"]
    iri: str
    axiom: str
    proofs: tuple[Proof, ...]

    def __str__(self) -> str:
        return _with_proofs(f"unsatisfiable {self.kind} <{self.iri}>: a member would violate {self.axiom}", self.proofs)


@dataclass(frozen=True)
class CheckReport:
    """True when there is no fault of any kind."""

    violations: tuple[Violation, ...] = ()
    unsatisfiable: tuple[Unsatisfiable, ...] = ()
    mapping_faults: tuple[str, ...] = ()
    more_violations_of: tuple[str, ...] = ()
    """The axioms that are violated more often than is listed."""

    @property
    def consistent(self) -> bool:
        return not self.violations

    @property
    def ok(self) -> bool:
        return not (self.violations or self.unsatisfiable or self.mapping_faults)

    def __bool__(self) -> bool:
        return self.ok

    def to_json(self) -> dict[str, Any]:
        return {"ok": self.ok, "consistent": self.consistent, **_as_json(asdict(self))}

    def __str__(self) -> str:
        return "\n\n".join(self._paragraphs())

    def _paragraphs(self) -> Iterator[str]:
        yield from (f"mapping fault: {fault}" for fault in self.mapping_faults)
        yield from map(str, self.violations)
        yield from (f"There are more violations of {axiom}" for axiom in self.more_violations_of)
        yield from map(str, self.unsatisfiable)
        counts = {
            "violations": len(self.violations),
            "unsatisfiable": len(self.unsatisfiable),
            "mapping faults": len(self.mapping_faults),
        }
        found = ", ".join(f"{kind}: {count}" for kind, count in counts.items() if count)
        yield "No fault found." if self.ok else f"{'Faults found' if self.consistent else 'Inconsistent'} ({found})."


def _with_proofs(heading: str, proofs: tuple[Proof, ...]) -> str:
    return "\n".join((heading, *(textwrap.indent(str(proof), "  ") for proof in proofs)))


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    return list(map(_as_json, value)) if isinstance(value, tuple) else value
