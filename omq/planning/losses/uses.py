"""How a query uses each class and property: which of their terms it sees, and whether more facts can take rows away."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from omq.planning.planner import used_below
from owl2rules.logic.relevance import Goal
from owl2rules.logic.rules import CQ, Atom, Signature
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, OWL, RDF
from sparql import algebra as a
from sparql.conditions import conjuncts
from sparql.traversal import children, expressions, in_scope, subexpressions, subpaths, walk


class Use(NamedTuple):
    goal: Goal | None
    """None for a path or a variable class or property, which may read anything that the query needs."""
    under: str = ""
    """The operator that makes a row wrong if this part lacks one."""
    is_open: bool = False
    """Whether it may read any class or property at all, even one that only an unused axiom has."""


def uses_of(query: a.Query | CQ | None, asked: Set[Signature], known: Set[Signature]) -> dict[Goal, str]:
    """The goals, each with the operator that it is under, if any.

    `asked` are the predicates that the plan needed, and `known` are all that the axioms have.
    """
    uses = [Use(None)]
    if isinstance(query, CQ):
        uses = [Use(_goal(atom, set(query.answer))) for atom in query.atoms]
    elif query is not None:
        pattern = query.pattern.pattern if isinstance(query.pattern, a.Slice) else query.pattern
        used = set() if isinstance(query.form, a.Ask) else set(in_scope(pattern))
        if isinstance(query.form, a.Construct):
            used &= {term for triple in query.form.template for term in triple}
        uses = [*_uses(pattern, used, ""), *([Use(None, is_open=True)] if isinstance(query.form, a.Describe) else ())]
    goals: dict[Goal, str] = {}
    for goal, under, is_open in uses:
        listed = (signature for signature in known if signature[0] not in HELPER and signature[0] not in OWL)
        for each in [goal] if goal else map(Goal, sorted({*asked, *(listed if is_open else ())})):
            goals[each] = goals.get(each) or under
    return goals


def reads_other_graphs(query: a.Query | CQ | None) -> bool:
    if isinstance(query, a.Query):
        return query.dataset is not None or any(isinstance(node, a.Graph) for node in walk(query.pattern))
    return query is None


def _uses(node: a.Pattern, used: Set[Variable], under: str) -> Iterator[Use]:
    match node:
        case a.BGP(triples):
            for subject, predicate, value in triples:
                name, terms = (value, (subject,)) if predicate == RDF.type else (predicate, (subject, value))
                if isinstance(name, IRI) and (name not in OWL or name == OWL.Thing):
                    yield Use(_goal(Atom(name, terms), used), under)
                else:
                    yield Use(None, under, isinstance(name, Variable) and not name.hidden)
        case a.PathPattern(_, path):
            yield Use(None, under, any(isinstance(step, a.NegatedSet) for step in subpaths(path)))
        case a.Service():
            return
    used = used_below(node, used)
    for expression in expressions(node):
        for test in conjuncts(expression):
            is_positive = isinstance(node, a.Filter) and isinstance(test, a.Exists)
            for part in subexpressions(test):
                if isinstance(part, a.Exists):
                    yield from _uses(part.pattern, used, under or ("" if is_positive else "NOT EXISTS"))
    for place, child in enumerate(children(node)):
        yield from _uses(child, used, under or _operator(node, place))


def _operator(node: a.Pattern, place: int) -> str:
    match node:
        case a.Minus() | a.LeftJoin() if place:
            return "MINUS" if isinstance(node, a.Minus) else "OPTIONAL"
        case a.Group():
            return "an aggregate"
    return "a subquery's LIMIT" if isinstance(node, a.Slice) else ""


def _goal(atom: Atom, used: Set[Term]) -> Goal:
    named = (place for place, term in enumerate(atom.terms) if term in used or not isinstance(term, Variable))
    return Goal(atom.signature, tuple(named))
