"""Rules that add nothing to the data, whatever its rows. Without them, a rewriting is often no longer recursive.

`Observation(Y) :- Sensor(X), madeObservation(X, Y)` adds nothing if the mapping makes every row that gives a
`madeObservation` also give an `Observation`. Mappings usually do, since both come from one table.
"""

from collections.abc import Callable

from omq.planning.context import Context, is_vocabulary
from omq.planning.derived.compiled import Compiled, is_condition
from omq.planning.unions.lowering import lower
from omq.rewriting.auto import Part, Rewriter, Rewriting
from omq.rewriting.auto.rule_index import IndexedRule
from owl2rules.logic.rules import CQ, Atom, variables_of
from sparql.algebra import EMPTY, Pattern


def redundancy_test(compiled: Compiled, rewriter: Rewriter, context: Context) -> Callable[[IndexedRule], bool]:
    """For the Datalog rules of a compilation, whose generators say all there is to say of unnamed individuals."""
    known = compiled.redundant.get((context.probes.source, context.facts), dict)

    def is_redundant(indexed: IndexedRule) -> bool:
        if indexed.linear or indexed.existentials:
            return False
        if indexed not in known:
            known[indexed] = all(is_given(head, indexed) for head in indexed.head)
        return known[indexed]

    def is_given(head: Atom, indexed: IndexedRule) -> bool:
        variables = variables_of([head])
        return any(
            context.probes.is_contained(alternatives(atom), alternatives(head), variables, context.budget.deadline)
            for atom in indexed.rule.body
            if set(variables) <= set(atom.terms) and has_only_alternatives(atom)
        )

    def has_only_alternatives(atom: Atom) -> bool:
        if is_condition(atom) or is_vocabulary(atom.predicate):
            return False
        expansion = rewriter.hierarchy.expand(atom, atom.terms).expansion
        return not expansion.paths and not any(map(context.live, expansion.joins))

    def alternatives(atom: Atom) -> Pattern:
        variables = variables_of([atom])
        whole = Rewriting(variables, (Part(variables, (CQ(variables, (atom,)),)),), rewriter.hierarchy)
        return lower(whole, context, lambda *_: EMPTY)

    return is_redundant
