"""Which compilation answers a query: the first that leaves out nothing that the query could need.

| Compilation | Complete for |
|---|---|
| The saturation | Rules without existential variables, OWL 2 EL and Horn-SHIQ |
| Skolem terms | Any rules whose chase is shallow |
| The guarded saturation | Guarded rules of any arity |
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Set
from typing import NamedTuple

from omq.planning.context import Context
from omq.planning.derived.compiled import SAME_AS, Compiled
from omq.planning.derived.positions import Position, affected_positions, only_at, positions_of
from omq.planning.derived.rolling_up import rolled_up
from omq.planning.derived.skolem import skolemised
from omq.planning.knowledge.reasoner import TOP_PROPERTY, is_equality
from omq.rewriting.auto.anchors import named_terms
from omq.rewriting.auto.rule_index import THING, IndexedRule, transitive_property
from omq.rewriting.budget import Budget
from omq.saturation.compilation import Compilation
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import CQ, Rule, Signature, variables_of
from owl2rules.rdf.terms import Term

_MANY_GENERATORS = 200
"""Past this, rewriting a query under them costs more than compiling its tree-shaped parts as classes."""


class Combined(NamedTuple):
    asked: CQ
    query: CQ
    """What is left of the query that was asked, if parts of it were compiled with the ontology."""
    compiled: Compiled
    gaps: tuple[Rule, ...]
    """The rules that may give answers which this misses."""


def combine(query: CQ, context: Context, goals: Iterable[Signature] = (), *, as_rules: bool = False) -> Combined:
    """`goals` are more predicates whose named members are wanted. With `as_rules`, there are no Skolem terms."""
    tried = []
    for found in _candidates(query, _needed((*(atom.signature for atom in query.atoms), *goals), context), context):
        if not (as_rules and found.compiled.has_skolem_terms):
            if not found.gaps:
                return found
            tried.append(found)
    return min(tried, key=lambda found: len(found.gaps))


def equalities_of_names(context: Context) -> list[Rule] | None:
    """Rules without existential variables that give all the equalities between names, if the saturation has them."""
    compilation = _saturated(context).compilation
    if _gaps(compilation, _needed((), context)):
        return None
    return list(filter(is_equality, compilation.datalog))


def populated(context: Context) -> frozenset[Signature]:
    """With `owl:sameAs` even if no rule reads it: two constants of the rules may be one individual."""

    def found() -> frozenset[Signature]:
        return frozenset(
            (*filter(context.populated, context.reasoner.signatures), *[SAME_AS] * context.asserts_equality)
        )

    return context.once("populated", found)


def _candidates(query: CQ, needed: Set[Signature], context: Context) -> Iterator[Combined]:
    def combined(rest: CQ, compiled: Compiled, chains: Iterable[Rule] = ()) -> Combined:
        return Combined(query, rest, compiled, (*_gaps(compiled.compilation, needed), *chains))

    rest, compiled = query, _saturated(context)
    loose = _loose(query, context) if compiled.compilation.generators else set()
    if loose and (
        len(compiled.compilation.generators) > _MANY_GENERATORS or _chains_at(loose, query, compiled, context)
    ):
        rest, rolled = rolled_up(query, loose)
        compiled = _saturated(context, rolled)
        needed = {*needed, *(rule.head[0].signature for rule in rolled)}
    yield combined(rest, compiled, _chains_at(loose, rest, compiled, context))
    yield combined(query, _cached("skolem", context, lambda: skolemised(_live_rules(context))))
    loose = _loose(query, context)
    unnamed = frozenset(atom.signature for atom in query.atoms if not loose.isdisjoint(atom.terms))
    key = ("guarded", frozenset(needed), unnamed)
    yield combined(query, _cached(key, context, lambda: _guarded(needed, unnamed, context)))


def _saturated(context: Context, rolled: tuple[Rule, ...] = ()) -> Compiled:
    holds, deadline = populated(context).__contains__, context.budget.deadline
    return _cached(rolled, context, lambda: context.reasoner.saturation.compile(holds, deadline, extra_rules=rolled))


def _guarded(needed: Set[Signature], unnamed: Set[Signature], context: Context) -> Compilation:
    from omq.rewriting.guarded import compile_guarded

    return compile_guarded(
        [*(indexed.rule for indexed in _live_rules(context)), TOP_PROPERTY],
        Budget(context.budget.deadline),
        needed,
        populated(context).__contains__,
        unnamed=unnamed,
        data_properties=context.reasoner.ontology.data_properties,
    )


def _cached(key: Hashable, context: Context, compile_: Callable[[], Compilation]) -> Compiled:
    reasoner = context.reasoner
    return reasoner.once((key, populated(context)), lambda: Compiled(compile_(), reasoner))


def _live_equalities(context: Context) -> list[Rule]:
    return [] if context.same_as == "ignore" else list(filter(context.live.can_fire, context.reasoner.equalities))


def _live_rules(context: Context) -> list[IndexedRule]:
    rules = (indexed for indexed in context.reasoner.first_order_rewriter.index.rules if context.live(indexed))
    equalities = (IndexedRule(rule, ()) for rule in _live_equalities(context))
    return [*(indexed for indexed in rules if indexed.rule is not TOP_PROPERTY), *equalities]


def _needed(goals: Iterable[Signature], context: Context) -> Set[Signature]:
    """An equality can add to any answer, so what it depends on is always needed."""
    equalities = _live_equalities(context)
    always = (atom.signature for rule in equalities for atom in (*rule.body, *rule.head))
    return context.reasoner.first_order_rewriter.index.needed_for((*goals, *always)).keys()


def _gaps(compilation: Compilation, needed: Set[Signature]) -> list[Rule]:
    return [
        rule
        for rule in compilation.uncovered
        if any(atom.signature in needed for atom in rule.head) or (rule.existentials and (THING, 1) in needed)
    ]


def _loose(query: CQ, context: Context) -> set[Term]:
    """The variables that may be unnamed."""
    candidates = set(variables_of(query.atoms)) - named_terms(query, context.reasoner.rewriter.hierarchy, context.live)
    if not candidates:
        return set()
    positions = context.reasoner.once(("unnamed", populated(context)), lambda: _unnamed_positions(context))
    return {variable for variable in candidates if only_at(variable, query.atoms, positions)}


def _unnamed_positions(context: Context) -> set[Position]:
    rules = _live_rules(context)
    invented = (p for indexed in rules for term in indexed.existentials for p in positions_of(term, indexed.head))
    return affected_positions(invented, (indexed.rule for indexed in rules))


def _chains_at(loose: Set[Term], query: CQ, compiled: Compiled, context: Context) -> list[Rule]:
    """The property chains that can give an edge of the query at an unnamed individual. Generators lack those."""
    producers = context.reasoner.rewriter.index.producers

    def edges_below(edge: Signature) -> Iterator[Signature]:
        bodies = (indexed.rule.body for indexed, _ in producers.get(edge, ()) if context.live(indexed))
        return (atom.signature for body in bodies for atom in body if len(atom.terms) == 2)

    edges = (atom.signature for atom in query.atoms if len(atom.terms) == 2 and not loose.isdisjoint(atom.terms))
    below = reachable(edges, edges_below)
    chains = (rule for rule in compiled.compilation.chains if not transitive_property(rule))
    return [rule for rule in chains if any(atom.signature in below for atom in rule.head)]
