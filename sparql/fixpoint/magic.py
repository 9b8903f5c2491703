"""Magic sets (Bancilhon, Maier, Sagiv and Ullman 1986): rules that derive only what has been asked for.

The magic set of a column holds the values that are asked for there. A rule gets it as a guard, and each of its atoms
gets a rule that asks for what the atoms before it lead to. For `aunt(x, z) :- parent(x, y), sister(y, z)`:

    aunt(x, z) :- asked_aunt(x), parent(x, y), sister(y, z).
    asked_parent(x) :- asked_aunt(x).
    asked_sister(y) :- asked_aunt(x), parent(x, y).

Demand is for one column at a time, so a magic set never outgrows the terms of the data. A guarded rule derives only
true rows, so all the ways of asking for a relation share its one table.

One reason is enough for a member of a class, that is, of a relation with one column. So its rules are tried a few at a
time, and each few have a magic set of their own, which gets only the values that are still in doubt.
"""

from collections.abc import Iterable, Iterator, Set

from owl2rules.base.components import connected
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Term, Variable
from sparql.algebra import Values
from sparql.fixpoint.relations import HOLDS, Atom, Relation, Rule

_START = Hidden.EVALUATOR.variable("asked")
_LAST = 1e9
"""The rank of look-ups in the data. They wait until nothing else can be done, so that many go in one request."""


def magic_set(relation: Relation, column: int | None) -> Relation:
    if column not in relation.demands:
        magic = relation.demands[column] = relation.helper(1, verbatim=[0] * (column in relation.verbatim))
        if not relation.stored:
            magic.rank = -1 - relation.rank  # demand flows down before rows flow up
        else:
            magic.rank = relation.rank - 0.25 if column is None else _LAST
        magic.demand_for, magic.superseded = (relation, column), relation.whole
    return relation.demands[column]


def whole_rules(relation: Relation) -> Iterator[Rule]:
    return (made for rule in relation.rules for made in _with_demands(rule, None))


def guarded_rules(magic: Relation) -> Iterable[Rule]:
    """The rules for the rows that a magic set asks for."""
    assert magic.demand_for
    relation, column = magic.demand_for
    assert column is not None
    return _next_tests(relation, magic) if relation.arity == 1 else _factored(relation, column, magic)


def _next_tests(relation: Relation, magic: Relation) -> Iterable[Rule]:
    """Half as many as have been tried. The rest wait until all else is done, those of the lowest class first."""
    untried = magic.untried or sorted(relation.rules, key=_effort)
    count = max(1, (len(relation.rules) - len(untried)) // 2)
    if untried[count:]:
        later = magic.left_over = relation.helper(1, verbatim=magic.verbatim)
        later.rank, later.demand_for, later.untried = 2 * _LAST + relation.rank, magic.demand_for, untried[count:]
    for rule in untried[:count]:
        yield from _with_demands(rule, Atom(magic, rule.head.terms if _can_be_guarded(rule, 0) else (_START,)))


def _effort(rule: Rule) -> tuple[int, bool]:
    return sum(len(atom.terms) for atom in rule.body), not all(atom.relation.stored for atom in rule.body)


def _factored(relation: Relation, column: int, magic: Relation) -> list[Rule]:
    """With `p(x, z) :- step(x, y), p(y, z)`, asking for one x would ask for every y that it reaches, and find all the z
    of each. So such rules are factored (Naughton, Ramakrishnan, Sagiv and Ullman 1989): they only extend
    `reached(x, y)`, and the other rules give x what they would have given y.
    """
    passed = {rule: atom for rule in relation.rules if (atom := _passing_on(rule, column))}
    if not all(_can_be_guarded(rule, column) for rule in relation.rules):
        passed = {}
    reached = relation.helper(2, verbatim=[0, 1] * (column in relation.verbatim))
    made = [Rule(Atom(reached, (_START, _START)), (Atom(magic, (_START,)),))] if passed else []
    for rule in relation.rules:
        terms = rule.head.terms
        if not _can_be_guarded(rule, column):
            guard = Atom(magic, (_START,))
        elif not passed or _stays(rule, column):
            guard = Atom(magic, (terms[column],))
        else:
            guard = Atom(reached, (_START, terms[column]))
            if atom := passed.get(rule):
                rule = rule.with_atoms(Atom(reached, (_START, atom.terms[column])), (a for a in rule.body if a != atom))
            else:
                rule = rule.with_atoms(Atom(relation, (*terms[:column], _START, *terms[column + 1 :])), rule.body)
        made += _with_demands(rule, guard)
    return made


def _can_be_guarded(rule: Rule, column: int) -> bool:
    """A computed value cannot be asked for."""
    return all(variable != rule.head.terms[column] for variable, _ in rule.bindings)


def _passing_on(rule: Rule, column: int) -> Atom | None:
    """The recursive atom, if the head's other columns come from it untouched."""
    head = rule.head
    recursive = [atom for atom in rule.body if atom.relation is head.relation]
    if len(recursive) != 1 or len(head.terms) < 2 or rule.bindings:
        return None
    [atom], counts = recursive, rule.occurrences()
    others = [pair for i, pair in enumerate(zip(head.terms, atom.terms, strict=True)) if i != column]
    linked = {term for other in rule.body if other != atom for term in other.terms}
    untouched = all(x == y and isinstance(x, Variable) and counts[x] == 2 for x, y in others)
    return atom if untouched and atom.terms[column] in linked else None


def _stays(rule: Rule, column: int) -> bool:
    """Whether the column comes untouched from a recursive atom."""
    term = rule.head.terms[column]
    recursive = any(atom.relation is rule.head.relation and atom.terms[column] == term for atom in rule.body)
    return recursive and isinstance(term, Variable) and rule.occurrences()[term] == 2


def _with_demands(rule: Rule, guard: Atom | None) -> Iterator[Rule]:
    """The guarded rule, and those that ask for its atoms.

    Values that stem from the guard or a constant are likely to be `few`, and are always passed on. Others are passed
    only to a wide relation or a derived class: reading any other whole costs no more than asking value by value.
    """
    guards = () if guard is None else (guard,)
    yield rule.with_atoms(rule.head, (*guards, *rule.body))
    before, waiting = list(guards), list(rule.body)
    few: set[Term] = {guard.terms[-1]} if guard else set()
    known = set(few)
    while waiting:
        atom = waiting[0] if len(waiting) == 1 else max(waiting, key=lambda atom: _promise(atom, few, known))
        waiting.remove(atom)
        column = None if _is_inline(atom) else _column(atom, few, known)
        term = HOLDS if column is None else atom.terms[column]
        head = Atom(magic_set(atom.relation, column), (term,))
        if not atom.relation.whole and head != guard:
            yield Rule(head, tuple(dict.fromkeys((*guards, *_leading_to(term, before)))))
        if _is_inline(atom) or term in few or (column is not None and not isinstance(term, Variable)):
            few.update(atom.variables)
        known.update(atom.variables)
        before.append(atom)


def _is_inline(atom: Atom) -> bool:
    return atom.relation.stored is not None and isinstance(atom.relation.stored[0], Values)


def _takes_many(relation: Relation) -> bool:
    return relation.wide or relation.is_derived_class


def _promise(atom: Atom, few: Set[Term], known: Set[Term]) -> tuple[bool, ...]:
    variables = atom.variables
    has_constant, is_linked = len(variables) < len(atom.terms), not known.isdisjoint(variables)
    return not few.isdisjoint(variables), has_constant, _is_inline(atom), not _takes_many(atom.relation), is_linked


def _column(atom: Atom, few: Set[Term], known: Set[Term]) -> int | None:
    """An individual narrows a search more than a class or a property does."""

    def merit(column: int) -> tuple[bool, bool, bool]:
        term = atom.terms[column]
        is_constant = not isinstance(term, Variable) and term != HOLDS
        return term in few or is_constant, column not in atom.relation.verbatim, term in few

    usable = [i for i, term in enumerate(atom.terms) if merit(i)[0] or (_takes_many(atom.relation) and term in known)]
    return max(usable, key=merit, default=None)


def _leading_to(term: Term, atoms: list[Atom]) -> list[Atom]:
    if not isinstance(term, Variable):
        return []
    return [atoms[place - 1] for place in connected([[term], *(atom.variables for atom in atoms)])[0][1:]]
