"""When a path over the data is not the whole of a transitive property."""

from collections.abc import Iterator

from omq.rewriting.auto.anchors import inventors, named_terms
from omq.rewriting.auto.hierarchy import Hierarchy, is_local
from omq.rewriting.auto.matching import Pivot
from omq.rewriting.auto.rule_index import Liveness
from owl2rules.logic.rules import Atom, Rule
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Variable

_ENDS = Hidden.REWRITING.variable("start"), Hidden.REWRITING.variable("end")


def missed_by_paths(pivot: Pivot, hierarchy: Hierarchy, live: Liveness) -> Iterator[Rule]:
    """The transitivity rules whose chains could pass through unnamed individuals, or edges that a join derives."""
    if not any(use.expansion.paths for use in pivot.uses):
        return
    named = named_terms(pivot.query, hierarchy, live)
    for _, expansion, arguments in pivot.uses:
        for answer, (name, ends) in expansion.paths:
            fixed = {
                t
                for t, given in zip(answer, arguments, strict=True)
                if given in named or not isinstance(given, Variable)
            }
            loose = [is_local(end) or (isinstance(end, Variable) and end not in fixed) for end in ends]
            causes = _causes(name, loose, hierarchy, live)
            if causes is not None:
                yield hierarchy.index.transitive[name]
                yield from causes


def _causes(name: IRI, loose: list[bool], hierarchy: Hierarchy, live: Liveness) -> list[Rule] | None:
    """The other rules involved, or None if the path is complete. `loose` says which ends may be unnamed."""
    edge = Atom(name, _ENDS)
    expansion = hierarchy.expand(edge, _ENDS).expansion
    if joins := [indexed.rule for indexed in expansion.joins if live(indexed)]:
        return joins
    for end, is_loose in zip(_ENDS, loose, strict=True):
        found = inventors(edge, end, (), hierarchy, live) if is_loose else set()
        if found is None:
            return []
        if rules := [indexed.rule for indexed, _ in found if live(indexed)]:
            return sorted(rules, key=repr)
    leaving, returning = (
        [
            indexed.rule
            for indexed, found in expansion.head_matches.items()
            if live(indexed)
            for m in found
            if m.nulls == nulls
        ]
        for nulls in ((False, True), (True, False))
    )
    return [*leaving, *returning] if leaving and returning else None
