"""Derivations as proofs that people read: in their prefixes, with their axioms, and with the rows behind facts."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from omq.explaining.deriving import SUPPOSED, Step, is_trivial
from omq.explaining.explanation import Proof
from omq.explaining.inspector import Inspector
from omq.planning.knowledge.datatype_tests import is_datatype_test
from omq.planning.knowledge.facts import ground_triples
from omq.reports import axiom_of
from owl2rules.base.errors import Place
from owl2rules.logic.computed import DIFFERENT_VALUES, expression_of, is_computed, is_function
from owl2rules.logic.rules import Atom
from owl2rules.rdf.datatypes import datatype_outside
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.restrictions import describe
from owl2rules.rdf.terms import IRI, Constant, Term, Triple, Variable
from owl2rules.rdf.vocabulary import DLGP, HELPER, NAMED, OWL, RDF
from sparql.algebra import TriplePattern

_RowFinder = Callable[[Triple], Sequence[tuple[str, Place | None, Mapping[str, object]]]]

_MAX_DEPTH = 100
"""Deeper premises continue as a proof of their own, so that no reader has to recurse without bound."""


class Renderer:
    def __init__(self, inspector: Inspector, prefixes: Mapping[str, str] = {}) -> None:
        self._inspector = inspector
        self.prefixes = {**inspector.session.prefixes, **prefixes}
        self._unnamed: dict[tuple[int, Term], str] = {}

    def term(self, term: Term) -> str:
        if isinstance(term, Variable):
            return f"_:{term.name[1:]}" if term.hidden else str(term)
        if not isinstance(term, IRI):
            return shorten(term, self.prefixes)
        if term in SUPPOSED:
            return f"[any {term.value.removeprefix(str(SUPPOSED))}]"
        return term.value.removeprefix(str(DLGP)) if term in DLGP else describe(term, self.prefixes)

    def triple(self, triple: TriplePattern) -> str:
        subject, predicate, object_ = triple
        return f"{self.term(subject)} {'a' if predicate == RDF.type else self.term(predicate)} {self.term(object_)}"

    def bindings(self, row: Mapping[Variable, Constant]) -> dict[str, str]:
        return {variable.name: self.term(value) for variable, value in row.items()}

    def proofs(self, trees: Iterable[Step]) -> tuple[Proof, ...]:
        pending, shown = list(trees), set[Step]()
        proofs = []
        for tree in pending:
            proofs += self._shown(tree, 0, shown, pending) if _is_conclusion(tree) else []
        return tuple(proofs)

    def _shown(self, tree: Step, depth: int, shown: set[Step], later: list[Step]) -> list[Proof]:
        """A step on a made-up predicate gives way to its premises."""
        statement = self._statement(tree)
        if tree.rule is None and not tree.entailed:
            return [Proof(statement, source=self._source(tree))]
        if tree in shown:
            return [] if tree.atom.predicate in HELPER else [Proof(statement, source="shown above")]
        if depth > _MAX_DEPTH:
            later.append(tree)
            return [Proof(statement, source="shown below")]
        shown.add(tree)
        needed = [premise for premise in tree.premises if _is_worth_showing(premise)]
        premises = [proof for premise in needed for proof in self._shown(premise, depth + 1, shown, later)]
        if tree.rule is None:
            return [Proof(statement, source="entailed by the ontology", premises=tuple(premises))]
        axiom = axiom_of(tree.rule, self._inspector.context.reasoner.ontology)
        if tree.atom.predicate in HELPER and all(premise.axiom in (None, axiom) for premise in premises) and depth:
            return premises
        return [Proof(statement, axiom, premises=tuple(premises))]

    def _statement(self, tree: Step) -> str:
        name, terms = tree.atom
        shown = [self._individual(term, tree) for term in terms]
        if (datatype := datatype_outside(name)) is not None:
            return f"{shown[0]} is not in {self.term(datatype)}"
        if is_computed(name):
            return _computation(name, shown)
        if name in HELPER:
            return f"{', '.join(shown)} meets a part of the axiom"
        if name in DLGP or len(terms) not in (1, 2):
            return f"{self.term(name)}({', '.join(shown)})"
        return f"{shown[0]} a {self.term(name)}" if len(terms) == 1 else f"{shown[0]} {self.term(name)} {shown[1]}"

    def _individual(self, term: Term, tree: Step) -> str:
        if term not in tree.unnamed:
            return self.term(term)
        return self._unnamed.setdefault((id(tree.unnamed), term), f"[unnamed {len(self._unnamed) + 1}]")

    def _source(self, tree: Step) -> str:
        atom = tree.atom
        if any(term in SUPPOSED for term in atom.terms):
            return "supposed"
        predicate = atom.predicate
        if predicate == OWL.Thing or is_datatype_test(predicate) or is_computed(predicate) or is_trivial(atom):
            return "by definition"
        if tree.graph is None and self._is_in_ontology(atom):
            return "asserted"
        rows_behind: _RowFinder = getattr(self._inspector.session.backend, "rows_behind", lambda triple: [])
        for triple in ground_triples([atom]):
            for name, place, row in rows_behind(triple)[:1]:
                values = ", ".join(f"{column} = {value!r}" for column, value in row.items())
                return f"mapping {name}{f' at {place}' if place else ''}, row {values}"
        return "in the data" if tree.graph is None else f"in graph {self.term(tree.graph)}"

    def _is_in_ontology(self, atom: Atom) -> bool:
        ontology = self._inspector.context.reasoner.ontology
        if atom.predicate == OWL.differentFrom and any({*atom.terms} <= {*group} for group in ontology.all_different):
            return True
        return atom in ontology.facts


def _is_conclusion(tree: Step) -> bool:
    return tree.atom.predicate != NAMED and (tree.atom.predicate != OWL.Thing or tree.rule is None)


def _is_worth_showing(premise: Step) -> bool:
    return premise.atom.predicate != NAMED and (premise.atom.predicate != OWL.Thing or premise.rule is not None)


def _computation(name: IRI, shown: Sequence[str]) -> str:
    if name == DIFFERENT_VALUES:
        return f"{shown[0]} and {shown[1]} are different values"
    text = re.sub(
        r""""(?:[^"\\]|\\.)*"|\?(\d+)""", lambda m: shown[int(m[1]) - 1] if m[1] else m[0], expression_of(name)
    )
    return f"{shown[0]} = {text}" if is_function(name) else text
