"""What a variable is bound to in the rows of a block."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from mappings.sql.relational.matching import same_term
from mappings.sql.relational.scalars import ERROR, FALSE, TRUE, Declined, Scalar, all_of, any_of, fails
from mappings.sql.relational.shapes import Term

MOST_CASES = 4096


class Case(NamedTuple):
    guard: Scalar
    term: Term


class Binding(NamedTuple):
    """The term of the one case whose guard holds. Where none does, the variable is unbound."""

    cases: tuple[Case, ...]
    total: bool
    """Whether some guard is known to hold in every row."""

    @property
    def only(self) -> Term | None:
        """The term, if it has one shape in every row."""
        return self.cases[0].term if self.total and len(self.cases) == 1 else None

    def scalars(self) -> Iterator[Scalar]:
        for guard, term in self.cases:
            yield guard
            yield from term.arguments


UNBOUND = Binding((), False)


def always(term: Term) -> Binding:
    return Binding((Case(TRUE, term),), True)


def by_cases(cases: Iterable[tuple[Scalar, Term]], total: bool = False) -> Binding:
    live = tuple(Case(guard, term) for guard, term in cases if guard not in (FALSE, ERROR))
    if len(live) == 1 and (total or live[0].guard == TRUE):
        return always(live[0].term)
    return Binding(live, total and bool(live))


def provided(condition: Scalar, binding: Binding) -> Binding:
    """Unbound where the condition does not hold."""
    if condition == TRUE:
        return binding
    return by_cases((all_of((condition, guard)), term) for guard, term in binding.cases)


def is_bound(binding: Binding) -> Scalar:
    """True, or else false or NULL."""
    return TRUE if binding.total else any_of(guard for guard, _ in binding.cases)


def pairs(left: Binding, right: Binding) -> Iterator[tuple[Scalar, Term, Term]]:
    if len(left.cases) * len(right.cases) > MOST_CASES:
        raise Declined("a comparison of terms with too many shapes")
    for one in left.cases:
        for other in right.cases:
            yield all_of((one.guard, other.guard)), one.term, other.term


def both_same(left: Binding, right: Binding) -> Scalar:
    """True if both are bound to one term, or else false or NULL."""
    if (one := left.only) and (other := right.only):
        return same_term(one, other)
    return any_of([all_of((same_term(one, other), guard)) for guard, one, other in pairs(left, right)])


def compatible(left: Binding, right: Binding) -> Scalar:
    """SPARQL 1.1, section 18.3."""
    if left.total and right.total:
        return both_same(left, right)
    return any_of((fails(is_bound(left)), fails(is_bound(right)), both_same(left, right)))


def first_bound(left: Binding, right: Binding) -> Binding:
    if left.total or not right.cases:
        return left
    return by_cases((*left.cases, *provided(fails(is_bound(left)), right).cases), right.total)


def merged(left: Binding, right: Binding) -> Binding:
    """The binding of the merge of two compatible solutions. Either will do if both are total: take the plainer."""
    if right.total and (not left.total or _complexity(right) < _complexity(left)):
        return right
    return first_bound(left, right)


def _complexity(binding: Binding) -> tuple[int, bool]:
    return len(binding.cases), binding.cases[0].term.shape.form.separators is None


def map_scalars(function: Callable[[Scalar], Scalar], binding: Binding) -> Binding:
    cases = [
        Case(function(guard), Term(term.shape, tuple([function(argument) for argument in term.arguments])))
        for guard, term in binding.cases
    ]
    return Binding(tuple(cases), binding.total)
