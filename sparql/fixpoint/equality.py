"""Equality by representatives (Motik, Nenov, Piro and Horrocks, "Handling owl:sameAs via Rewriting", 2015).

Only what the equality relation depends on is computed. Each pair that it gives merges two classes of names. The rows
that hold the root which lost are then added again with the one that won, and may lead to more pairs. The old rows stay:
they are still true, and no answer is read from this model once something has been merged.
"""

from collections.abc import Iterable, Iterator

from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Constant, Literal, Variable
from sparql import algebra as a
from sparql.fixpoint.linking import Namespace
from sparql.fixpoint.model import Model
from sparql.fixpoint.relations import HOLDS, Atom, Relation, Rule
from sparql.fixpoint.tables import Groups, facts
from sparql.traversal import expression_variables

_KIND = Hidden.EVALUATOR.variable("kind")


def same_individual(name: str, namespace: Namespace, model: Model) -> Relation:
    """The equality relation as rules read it: each root that it has met, paired with itself."""
    same = namespace.relations[name] = Relation(2, namespace.defined.ranks.get(name, 0))
    model.mark_whole(same)
    return same


def merge_names(name: str, namespace: Namespace, model: Model) -> Relation:
    """Fill `model.names`. Gives the pairs that the clauses derived."""
    same, names = same_individual(name, namespace, model), model.names
    pairs = Relation(2, same.rank, lambda r: (part for rule in namespace.rules(name, r) for part in _linear(rule)))
    found: list[Groups] = []
    pairs.listeners.append(found)
    model.on_demand = False  # demand for a root would have to follow it through each merge
    model.ask(pairs)
    model.settle()
    with_constants = {join.rule: join.rule for join in model.joins if _constants(join.rule)}
    while found:
        new = [pair for groups in found for pair in facts(groups, 2)]
        found.clear()
        losers = {loser for pair in new if (loser := names.merge(*pair))}
        for relation in model.filled if losers else ():
            if relation is not pairs:
                model.add(relation, _rows_with(losers, relation))
        for rule, in_force in with_constants.items():
            if not losers.isdisjoint(_constants(in_force)):
                model.activate(rule)
                with_constants[rule] = model.in_force(rule)
        roots = ((names.root(first), names.root(second)) for first, second in new)
        model.add(same, (pair for pair in roots if pair[0] == pair[1] and not isinstance(pair[0], Literal)))
        model.settle()
    model.on_demand = True
    return pairs


def _constants(rule: Rule) -> list[Constant]:
    return [term for atom in rule.body for term in atom.terms if not isinstance(term, Variable) and term != HOLDS]


def _rows_with(terms: set[Constant], relation: Relation) -> Iterator[tuple[Constant, ...]]:
    table = relation.table
    for column in set(range(relation.arity)) - relation.verbatim:
        present = terms & table.index((), (column,))[()]
        yield from (row for term in present for row in table.matching((column,), (term,)))


def _linear(rule: Rule) -> Iterable[Rule]:
    """`same(y, z) :- p(x, y), p(x, z)` gives n² pairs for n values, where n would do.

    If no atom has both y and z, then for fixed other variables every y is paired with every z. Pairing each y with one
    z, and each z with one y, links them all just as well. As a literal links nothing, the one chosen may not be the
    only one: there is one literal and one other term.
    """
    ends = [end for end in rule.head.terms if isinstance(end, Variable)]
    sides = [[atom for atom in rule.body if end in atom.terms] for end in ends]
    if len(set(ends)) < 2 or not all(sides) or not set(sides[0]).isdisjoint(sides[1]) or rule.bindings:
        return [rule]
    rest = [atom for atom in rule.body if atom not in sides[0] + sides[1]]
    conditions, every, one = list(rule.conditions), [], []
    for end, side in zip(ends, sides, strict=True):
        variables = dict.fromkeys(variable for atom in side for variable in atom.variables)
        own = tuple(c for c in conditions if end in expression_variables(c) and expression_variables(c) <= {*variables})
        conditions = [condition for condition in conditions if condition not in own]
        verbatim = {atom.terms[column] for atom in side for column in atom.relation.verbatim}
        keys = tuple(variable for variable in variables if variable != end)
        kept = [column for column, key in enumerate(keys) if key in verbatim]
        every.append(_defined((*keys, end), kept, Rule(rule.head, tuple(side), (), own)))
        kind = ((_KIND, a.Call("ISLITERAL", (end,))),)
        one.append(_defined((*keys, _KIND, end), kept, Rule(rule.head, (every[-1],), kind)))
        one[-1].relation.one_for_each_key = True
    if any(not expression_variables(condition).isdisjoint(ends) for condition in conditions):
        return [rule]
    return [Rule(rule.head, (every[i], one[1 - i], *rest), (), tuple(conditions)) for i in (0, 1)]


def _defined(terms: tuple[Variable, ...], verbatim: list[int], rule: Rule) -> Atom:
    """An atom of a new relation, which the rule's body defines."""

    def define(relation: Relation) -> list[Rule]:
        return [rule.with_atoms(Atom(relation, terms), rule.body)]

    return Atom(rule.head.relation.helper(len(terms), define, verbatim=verbatim), terms)
