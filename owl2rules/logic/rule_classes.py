"""The syntactic classes of existential rules (Calì, Gottlob and Pieris, 2012), each failure with a rule that shows it.

A body's tests of datatypes only filter values that its other atoms bind, so they do not count as atoms here.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import TypeAlias

from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Atom, Rule, Signature, variables_of
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import Term, Variable

_Position: TypeAlias = tuple[Signature, int]
_Failure: TypeAlias = tuple[Rule, str] | None

REWRITABLE_CLASSES = ("linear", "multi-linear", "acyclic", "sticky")


@dataclass(frozen=True, slots=True)
class Verdict:
    """Whether the rules are in the class called `name`. If not, `witness` is a rule that shows it, and `why` how."""

    name: str
    witness: Rule | None = None
    why: str = ""

    @property
    def holds(self) -> bool:
        return self.witness is None


def classify(rules: Sequence[Rule]) -> list[Verdict]:
    """
    >>> from owl2rules.dlgp import parse_dlgp
    >>> [verdict.name for verdict in classify(parse_dlgp("p(X) :- r(X,Y), p(Y).").rules) if verdict.holds]
    ['full', 'guarded', 'frontier-guarded']
    """
    joins = [rule for rule in rules if len(rule.body) > 1 and len(_atoms(rule)) > 1]
    failures = {
        "linear": _first(joins, lambda rule: "its body has several atoms"),
        "multi-linear": _first(joins, _why_not_multi_linear),
        "full": _first(rules, _why_not_full),
        "acyclic": _cycle(rules),
        "sticky": _lost_join(rules),
        "guarded": _first(joins, lambda rule: _why_unguarded(rule, variables_of(_atoms(rule)))),
        "frontier-guarded": _first(joins, lambda rule: _why_unguarded(rule, rule.frontier)),
    }
    return [Verdict(name, *failure) if failure else Verdict(name) for name, failure in failures.items()]


def rewritable_as(verdicts: Iterable[Verdict]) -> list[str]:
    """The classes, of those that hold, in which every conjunctive query has a first-order rewriting."""
    return [verdict.name for verdict in verdicts if verdict.holds and verdict.name in REWRITABLE_CLASSES]


def _atoms(rule: Rule) -> Sequence[Atom]:
    if len(rule.body) == 1:
        return rule.body
    return list(dict.fromkeys(atom for atom in rule.body if not is_datatype(atom.predicate))) or rule.body


def _first(rules: Iterable[Rule], why_not: Callable[[Rule], str | None]) -> _Failure:
    return next(((rule, why) for rule in rules if (why := why_not(rule))), None)


def _why_not_multi_linear(rule: Rule) -> str | None:
    atoms = _atoms(rule)
    lacking = (variable for atom in atoms for variable in variables_of(atoms) if variable not in atom.terms)
    return next((f"an atom of its body lacks {variable.name}" for variable in lacking), None)


def _why_not_full(rule: Rule) -> str | None:
    if len(rule.head) == 1 and rule.head[0].terms == rule.body[0].terms:
        return None
    return next((f"{variable.name} is existential" for variable in rule.existentials), None)


def _why_unguarded(rule: Rule, variables: Sequence[Variable]) -> str | None:
    if any(set(variables) <= set(atom.terms) for atom in rule.body):
        return None
    return f"no atom of its body holds all of {', '.join(variable.name for variable in variables)}"


def _cycle(rules: Sequence[Rule]) -> _Failure:
    needs: dict[Signature, dict[Signature, Rule]] = defaultdict(dict)
    for rule in rules:
        for head in rule.head:
            for atom in rule.body:
                needs[head.signature].setdefault(atom.signature, rule)
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        cycle = error.args[1]
        steps = len(cycle) - 1
        return needs[cycle[1]][cycle[0]], "it feeds itself" if steps == 1 else f"it is on a cycle of {steps} predicates"
    return None


def _lost_join(rules: Sequence[Rule]) -> _Failure:
    """Sticky rules pass a variable that a body holds twice on to everything that they derive."""
    repeating = [(rule, repeated) for rule in rules if (repeated := _repeated(rule))]
    marked = _marked_variables(rules) if repeating else set()
    for rule, repeated in repeating:
        for variable in repeated:
            if (rule, variable) in marked:
                lost = "a head atom" if any(variable not in atom.terms for atom in rule.head) else "a later rule"
                return rule, f"{variable.name} is repeated in its body, and {lost} drops it"
    return None


def _repeated(rule: Rule) -> list[Variable]:
    terms = [term for atom in _atoms(rule) for term in atom.terms]
    if len(set(terms)) == len(terms):
        return []
    return [term for term, count in Counter(terms).items() if count > 1 and isinstance(term, Variable)]


def _marked_variables(rules: Sequence[Rule]) -> set[tuple[Rule, Term]]:
    """Mark a body variable that some head atom lacks, or that a head puts where some body has a marked one."""
    writers: dict[_Position, list[tuple[Rule, Term]]] = defaultdict(list)
    dropped: list[tuple[Rule, Term]] = []
    for rule in rules:
        for atom in rule.head:
            dropped += [(rule, variable) for variable in variables_of(rule.body) if variable not in atom.terms]
            for index, term in enumerate(atom.terms):
                if isinstance(term, Variable):
                    writers[atom.signature, index].append((rule, term))

    def feeding(marked: tuple[Rule, Term]) -> list[tuple[Rule, Term]]:
        rule, variable = marked
        places = ((atom.signature, i) for atom in rule.body for i, term in enumerate(atom.terms) if term == variable)
        return [writer for place in places for writer in writers.pop(place, ())]

    return set(reachable(dropped, feeding))
