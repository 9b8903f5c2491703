"""Where a property path could stop at an unnamed individual, and which rules would have invented it."""

from collections.abc import Collection, Iterator, Sequence, Set
from functools import cached_property

from omq.planning.context import Context
from omq.planning.knowledge.facts import as_atom
from omq.planning.knowledge.vocabulary import is_listed
from omq.planning.patterns.open_triples import is_open
from omq.planning.unions.steps import chained, may_be_empty
from omq.rewriting.auto.anchors import Inventors, inventors
from omq.rewriting.auto.rule_index import IndexedRule
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF
from sparql import algebra as a
from sparql.algebra import Path, PathPattern, TriplePattern
from sparql.traversal import in_scope

_START, _END = Hidden.REWRITING.variable("start"), Hidden.REWRITING.variable("end")


class UnnamedStops:
    """Each method may name too many rules, and never too few. Rules that cannot fire on the data are left out."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._possible = context.semantics == "certain" and context.reasoner.rewriter.index.invents
        self._known: dict[tuple[Atom, Term, frozenset[Term]], Inventors] = {}

    def loose(self, triples: Sequence[TriplePattern], paths: Sequence[PathPattern], named: Set[Variable]) -> set[Term]:
        """The variables that may be unnamed: all the triples and paths at one agree on a rule that could invent it."""
        if not self._possible:
            return set()
        loose: set[Term] = {v for v in in_scope(a.Join((a.BGP(tuple(triples)), *paths))) if v not in named}
        while anchored := {v for v in loose if not _agree(self._demands(v, triples, paths, loose))}:
            loose -= anchored
        return loose

    def within(self, path: Path) -> bool:
        """Whether a walk between two named individuals could pass an unnamed one."""
        if not self._possible:
            return False
        match path:
            case a.Inverse(inner):
                return self.within(inner)
            case a.Alternative(options):
                return any(map(self.within, options))
            case a.Sequence(steps):
                links = chained(_START, steps, _END, self._context)
                return bool(self.loose((), links, {_START, _END})) or any(map(self.within, steps))
            case a.Repeat(inner, _, many):
                return (many and bool(self.between_rounds(inner))) or self.within(inner)
            case _:
                return False

    def between_rounds(self, path: Path, *, start_named: bool = True, end_named: bool = True) -> list[Rule]:
        """The rules whose individuals could end one round of the repeated path and begin the next."""
        if not (entered := self._at_start(path, backwards=True, other_named=start_named)):
            return []
        first = entered & self._at_start(path, backwards=False, other_named=False)
        last = self._at_start(path, backwards=False, other_named=end_named) if first else set()
        last &= self._at_start(path, backwards=True, other_named=False)
        return _rules(first | last) if last else []

    def on(self, path: Path) -> list[Rule]:
        """The rules whose individuals some step of the path could reach."""
        return _rules(set().union(*(self._at_edge(edge, not back, False) for edge, back in _edges(path, False))))

    def _demands(
        self, variable: Term, triples: Sequence[TriplePattern], paths: Sequence[PathPattern], loose: Set[Term]
    ) -> Iterator[Inventors]:
        for triple in triples:
            if variable == triple.predicate or triple[1:] == (RDF.type, variable):
                yield set()
            elif variable in triple and isinstance(triple.predicate, IRI) and not is_open(triple):
                atom = as_atom(triple)
                if atom.predicate != OWL.Thing:
                    yield self._in_atom(atom, variable, frozenset(atom.terms) - loose)
        for link in paths:
            for end, other, backwards in ((link.subject, link.object, False), (link.object, link.subject, True)):
                if end == variable and not (other in loose and may_be_empty(link.path)):
                    yield self._at_start(link.path, backwards=backwards, other_named=other not in loose)

    def _at_start(self, path: Path, *, backwards: bool, other_named: bool) -> Inventors:
        """For walks of at least one step. To reach a named end, some step must lead from unnamed to named."""
        if other_named and not any(self._at_edge(edge, back, True) for edge, back in _edges(path, backwards)):
            return set()
        match path:
            case a.Inverse(inner):
                return self._at_start(inner, backwards=not backwards, other_named=other_named)
            case a.Repeat(inner, _, many):
                return self._at_start(inner, backwards=backwards, other_named=other_named and not many)
            case a.Alternative(options):
                return set().union(*(self._at_start(o, backwards=backwards, other_named=other_named) for o in options))
            case a.Sequence(steps):
                found: Inventors = set()
                for step in steps[::-1] if backwards else steps:
                    found |= self._at_start(step, backwards=backwards, other_named=False)
                    if not may_be_empty(step):
                        break
                return found
            case _:
                return set(self._at_edge(path, backwards, other_named))

    def _at_edge(self, edge: Path, backwards: bool, other_named: bool) -> Inventors:
        """For the subject of one triple, or if `backwards` its object."""
        if edge == RDF.type or (isinstance(edge, a.NegatedSet) and not backwards and RDF.type not in edge.properties):
            return set() if backwards else self._everyone
        if isinstance(edge, a.NegatedSet):
            possible = filter(is_listed, self._context.reasoner.for_unnamed)
            names = [name for name, arity in possible if arity == 2 and name not in edge.properties]
            return set().union(*(self._at_edge(name, backwards, other_named) for name in names))
        assert isinstance(edge, IRI)
        atom = Atom(edge, (_END, _START) if backwards else (_START, _END))
        return self._in_atom(atom, _START, frozenset({_END} if other_named else ()))

    def _in_atom(self, atom: Atom, variable: Term, named: frozenset[Term]) -> Inventors:
        key, live = (atom, variable, named), self._context.live
        if key not in self._known:
            found = inventors(atom, variable, named, self._context.reasoner.rewriter.hierarchy, live)
            if found is None and live.merges_unnamed:
                found = self._everyone
            elif found is None:
                found = _invented_by(self._context.reasoner.rewriter.index.helping(CQ((), (atom,))))
            self._known[key] = {(indexed, term) for indexed, term in found if live(indexed)}
        return self._known[key]

    @cached_property
    def _everyone(self) -> Inventors:
        return {
            found for found in _invented_by(self._context.reasoner.rewriter.index.rules) if self._context.live(found[0])
        }


def _agree(demands: Iterator[Inventors]) -> bool:
    common = None
    for found in demands:
        common = found if common is None else common & found
        if not common:
            return False
    return True


def _edges(path: Path, backwards: bool) -> Iterator[tuple[Path, bool]]:
    """Each property and negated set, with whether it is walked from object to subject."""
    match path:
        case a.Inverse(inner):
            yield from _edges(inner, not backwards)
        case a.Repeat(inner):
            yield from _edges(inner, backwards)
        case a.Sequence(parts) | a.Alternative(parts):
            yield from (edge for part in parts for edge in _edges(part, backwards))
        case _:
            yield path, backwards


def _invented_by(rules: Collection[IndexedRule]) -> Inventors:
    return {(indexed, term) for indexed in rules for term in indexed.existentials}


def _rules(found: Inventors) -> list[Rule]:
    return sorted({indexed.rule for indexed, _ in found}, key=repr)
