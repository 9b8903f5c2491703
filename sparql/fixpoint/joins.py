"""A rule's body as nested loops of Python, generated once for each shape of rule.

A variable that later atoms only test is never looped over: its values stay a set, which the tests intersect. With
new rows of `p`, the rule `p(x, z) :- step(x, y), p(y, z), open(z)` becomes, in essence:

    for y, zs in new.items():
        zs = zs & open
        for x in step_by_end[y]:
            out[x].update(zs)
"""

import math
from collections.abc import Callable, Sequence, Set
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple

from owl2rules.rdf.terms import Term, Variable
from sparql.algebra import Call, Expression
from sparql.fixpoint.relations import Atom, Rule
from sparql.fixpoint.tables import Groups, Positions, Table, compiled, key_source
from sparql.passes.join_order import smallest_first
from sparql.rows import Columns
from sparql.traversal import expression_variables

_NESTED_LOOPS = 15
"""Python allows twenty in one function."""

_TICK = "if not (ticks := ticks - 1): ticks = 64; check()"


class Computation(NamedTuple):
    expression: Expression
    variables: Columns
    is_test: bool


class Plan(NamedTuple):
    run: Callable[..., None]
    """Takes the new rows, the batch to add to, the check for limits, the `arguments`, and the compiled computations."""
    arguments: list[Any]
    computations: list[Computation]
    size: int
    """How many rows the body's tables had when the order was chosen."""


def plan(rule: Rule, first: int | None, size: int) -> Plan:
    """The atom at `first` reads only the new rows."""
    if first is None:
        order = _ordered(rule.body, ())
    else:
        order = [rule.body[first], *_ordered(rule.body[:first] + rule.body[first + 1 :], rule.body[first].variables)]
    generator = _Generator(rule, order)
    return Plan(compiled(generator.source(first is not None)), generator.arguments, generator.computations, size)


def _ordered(atoms: Sequence[Atom], bound: Sequence[Variable]) -> list[Atom]:
    def sizes(candidates: Sequence[Atom], known: Set[Variable]) -> list[float]:
        return [_fan_out(atom.relation.table, [_is_known(t, known) for t in atom.terms]) for atom in candidates]

    if len(atoms) < 2:
        return list(atoms)
    return [atom for atom, _ in smallest_first(atoms, bound, attrgetter("variables"), sizes)]


def _is_known(term: Term, known: Set[Variable] | dict[Variable, str]) -> bool:
    return term in known or not isinstance(term, Variable)


def _fan_out(table: Table, known: list[bool]) -> float:
    if all(known):
        return 0.5
    if any(known) and all(known[:-1]):
        return table.size / (len(table.groups) or 1)
    return math.pow(table.size, known.count(False) / len(known))


def _no_literal(condition: Expression) -> Expression | None:
    match condition:
        case Call("!", (Call("ISLITERAL", (operand,)),)):
            return operand
    return None


class _Generator:
    def __init__(self, rule: Rule, order: list[Atom]) -> None:
        self._rule, self._waiting = rule, order
        self.arguments: list[Any] = []
        self.computations: list[Computation] = []
        matched = {variable for atom in rule.body for variable in atom.variables}
        self._conditions = [condition for condition in rule.conditions if _no_literal(condition) not in matched]
        self._no_literals = set(map(_no_literal, rule.conditions))
        """Most rules of an ontology have such a test, so it is written out and keeps a set whole."""
        self._counts = rule.occurrences()
        self._computed = replace(rule, conditions=tuple(self._conditions)).computed_on()
        self._names: dict[Variable, str] = {}
        """The Python name of each variable that has a value."""
        self._head_set: str | None = None
        """The name of the set of values for the head's last column, if that variable stays a set."""
        self._functions: list[list[str]] = [[]]
        self._setup: list[str] = []
        self._depth = self._made = 0

    def source(self, reads_new: bool) -> str:
        rule = self._rule
        if not reads_new:
            self._loop("_ in (0,)")
        while self._waiting:
            atom = self._waiting.pop(0)
            if reads_new:
                self._scan(atom, "new")
            else:
                self._look_up(atom)
            reads_new = False
            self._test(at_end=False)
            self._drop_repeats()
        for variable, expression in rule.bindings:
            call = self._call(expression, is_test=False)
            self._line(f"if ({self._bind(variable)} := {call}) is None: continue")
        self._test(at_end=True)
        group = f"out[{self._key(rule.head.terms[:-1])}]"
        self._line(
            f"{group}.update({self._head_set})" if self._head_set else f"{group}.add({self._key(rule.head.terms[-1:])})"
        )
        names = [*(f"a{i}" for i in range(len(self.arguments))), *(f"f{i}" for i in range(len(self.computations)))]
        main, *inner = self._functions
        lines = ["ticks = 64", *self._setup, *(line for function in inner for line in function), *main]
        return "\n ".join([f"def run({', '.join(['new', 'out', 'check', *names])}):", *lines])

    def _scan(self, atom: Atom, groups: str) -> None:
        *key, last = atom.terms
        self._each(key, f"{groups}.items()", also=(values := self._fresh()))
        if _is_known(last, self._names):
            self._line(f"if {self._key([last])} not in {values}: continue")
        elif self._counts[last] > 1:
            self._values(last, values)

    def _look_up(self, atom: Atom) -> None:
        known = self._known(atom)
        wanted = tuple(i for i, term in enumerate(atom.terms) if i not in known and self._counts[term] > 1)
        if not known and len(wanted) == len(atom.terms):
            self._scan(atom, self._argument(atom.relation.table.groups))
        elif len(wanted) == 1:
            self._line(f"if not ({(values := self._fresh())} := {self._found(atom, known, wanted)}): continue")
            self._values(atom.terms[wanted[0]], values)
        elif wanted:
            self._each([atom.terms[i] for i in wanted], self._found(atom, known, wanted))
        elif known:
            last = self._key([atom.terms[known[-1]]])
            self._line(f"if {last} not in {self._found(atom, known[:-1], known[-1:])}: continue")

    def _known(self, atom: Atom) -> Positions:
        return tuple(i for i, term in enumerate(atom.terms) if _is_known(term, self._names))

    def _found(self, atom: Atom, keys: Positions, values: Positions) -> str:
        index = self._argument(atom.relation.table.index(keys, values))
        return f"{index}.get({self._key([atom.terms[i] for i in keys])}, ())"

    def _values(self, variable: Term, values: str) -> None:
        """Go on with each of a set of values, or with all at once if only tests and the head's end read them."""
        tests = [atom for atom in self._waiting if variable in atom.terms]
        *key, last = self._rule.head.terms
        if variable in key or variable in self._computed or not all(self._only_tests(t, variable) for t in tests):
            self._each([variable], values)
            return
        if variable in self._no_literals:
            self._line(f"{values} = {{term for term in {values} if term[0] != '\"'}}")
            self._line(f"if not {values}: continue")
        for atom in tests:
            self._waiting.remove(atom)
            allowed = self._found(atom, self._known(atom), (atom.terms.index(variable),))
            self._line(f"if not (allowed := {allowed}) or not ({values} := {values} & allowed): continue")
        if variable == last:
            self._head_set = values

    def _only_tests(self, atom: Atom, variable: Term) -> bool:
        return [t for t in atom.terms if not _is_known(t, self._names) and self._counts[t] > 1] == [variable]

    def _each(self, terms: Sequence[Term], source: str, also: str | None = None) -> None:
        names, comparisons = [], []
        for term in terms:
            if isinstance(term, Variable) and term not in self._names:
                names.append(self._bind(term))
                comparisons += [f"if {names[-1]}[0] == '\"': continue"] * (term in self._no_literals)
            else:
                names.append(self._fresh())
                comparisons.append(f"if {names[-1]} != {self._key([term])}: continue")
        self._loop(f"{key_source(names)}{f', {also}' if also else ''} in {source}")
        for comparison in comparisons:
            self._line(comparison)

    def _test(self, *, at_end: bool) -> None:
        for condition in [c for c in self._conditions if at_end or expression_variables(c) <= self._names.keys()]:
            self._conditions.remove(condition)
            self._line(f"if not {self._call(condition, is_test=True)}: continue")

    def _drop_repeats(self) -> None:
        """Once a variable has been read for the last time, rows that differ only in it need go on only once."""
        if len(self._waiting) < 2:
            return
        live = self._computed.union(*(atom.variables for atom in (self._rule.head, *self._waiting)))
        if not self._head_set and not live.issuperset(self._names):
            self._names = {variable: name for variable, name in self._names.items() if variable in live}
            self._setup.append(f"{(seen := self._fresh())} = set()")
            self._line(f"if (row := {key_source(self._names.values())}) in {seen}: continue")
            self._line(f"{seen}.add(row)")
        if self._depth > _NESTED_LOOPS:
            call = f"{self._fresh()}({', '.join(filter(None, [*self._names.values(), self._head_set]))})"
            self._line(call)
            self._functions.append([f"def {call}:", " nonlocal ticks"])
            self._depth = 1
            self._loop("_ in (0,)")

    def _call(self, expression: Expression, *, is_test: bool) -> str:
        variables = tuple(sorted(expression_variables(expression) & self._names.keys()))
        self.computations.append(Computation(expression, variables, is_test))
        return f"f{len(self.computations) - 1}(({''.join(f'{self._names[v]}, ' for v in variables)}))"

    def _key(self, terms: Sequence[Term]) -> str:
        return key_source(self._names[t] if isinstance(t, Variable) else self._argument(t) for t in terms)

    def _argument(self, value: Term | Groups) -> str:
        self.arguments.append(value)
        return f"a{len(self.arguments) - 1}"

    def _bind(self, variable: Variable) -> str:
        self._names[variable] = self._fresh()
        return self._names[variable]

    def _fresh(self) -> str:
        self._made += 1
        return f"v{self._made}"

    def _loop(self, header: str) -> None:
        self._line(f"for {header}:")
        self._depth += 1
        self._line(_TICK)

    def _line(self, text: str) -> None:
        self._functions[-1].append(" " * self._depth + text)
