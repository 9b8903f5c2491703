"""Group graph patterns. A pattern prints as a list of elements; an element may span lines."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import assert_never

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, Term, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.printer.expressions import ExpressionPrinter

_LINE_WIDTH = 100


def braces(elements: list[str], *, inline: bool = True) -> str:
    text = "\n".join(elements)
    if not text:
        return "{ }"
    if inline and len(text) < _LINE_WIDTH and "\n" not in text:
        return f"{{ {text.removesuffix(' .')} }}"
    return "{\n  " + text.replace("\n", "\n  ") + "\n}"


class PatternPrinter(ExpressionPrinter):
    _block = 0

    @abstractmethod
    def select(self, pattern: Pattern) -> str: ...

    def braced(self, pattern: Pattern) -> str:
        return braces(self.group(pattern))

    def group(self, pattern: Pattern) -> list[str]:
        """The elements of a whole group: only here can a FILTER or a SELECT stand without braces of its own."""
        match pattern:
            case a.Filter(inner, condition):
                return [*self.sequence(inner), self._filter(condition)]
            case a.Project() | a.Distinct() | a.Reduced() | a.Slice() | a.OrderBy() | a.Group():
                return [self.select(pattern)]
            case _:
                return self.sequence(pattern)

    def sequence(self, pattern: Pattern) -> list[str]:
        """The elements at the start of a group, which others may follow."""
        match pattern:
            case a.LeftJoin(left, right, condition):
                return [*self.sequence(left), f"OPTIONAL {braces(self._optional(right, condition))}"]
            case a.Minus(left, right):
                return [*self.sequence(left), f"MINUS {self.braced(right)}"]
            case a.Extend(inner, variable, expression):
                return [*self.sequence(inner), f"BIND({self.expression(expression)} AS {self.term(variable)})"]
            case a.Join((a.LeftJoin() | a.Minus() | a.Extend() as first, *others)):
                return [*self.sequence(first), *self._joined(others)]
            case a.Join(parts):
                return self._joined(parts)
            case _:
                return self._joined((pattern,))

    def values(self, values: a.Values) -> str:
        names = " ".join(map(self.term, values.variables))
        rows = [" ".join(["UNDEF" if term is None else self.term(term) for term in row]) for row in values.rows]
        if len(values.variables) != 1:
            names, rows = f"({names})", [f"({row})" for row in rows]
        line = " ".join(rows)
        return f"VALUES {names} {braces([line] if len(line) < _LINE_WIDTH else rows)}"

    def _optional(self, pattern: Pattern, condition: Expression | None) -> list[str]:
        if condition is not None:
            return self.group(a.Filter(pattern, condition))
        # A filter directly under OPTIONAL would see the variables on its left.
        return self.sequence(pattern) if isinstance(pattern, a.Filter) else self.group(pattern)

    def _filter(self, condition: Expression) -> str:
        match condition:
            case a.Exists() | a.Call("!", (a.Exists(),)):
                return f"FILTER {self.expression(condition)}"
            case _:
                return f"FILTER({self.expression(condition)})"

    def _joined(self, parts: Iterable[Pattern]) -> list[str]:
        """A BGP and the paths after it share a block of triples; one that follows such a block gets its own braces."""
        runs: list[list[Pattern]] = []
        for part in parts:
            if isinstance(part, a.PathPattern) and runs and _is_triples(runs[-1][0]):
                runs[-1].append(part)
            else:
                runs.append([part])
        elements = []
        after_triples = False
        for run in runs:
            if not _is_triples(run[0]):
                elements.append(self._operand(run[0]))
            else:
                lines = self._triples(run)
                elements += [braces(lines)] if after_triples else lines
            after_triples = _is_triples(run[0])
        return elements

    def _triples(self, run: list[Pattern]) -> list[str]:
        self._block += 1
        lines = []
        for part in run:
            assert isinstance(part, a.BGP | a.PathPattern)
            triples = part.triples if isinstance(part, a.BGP) else [(part.subject, part.path, part.object)]
            lines += [f"{self._node(s)} {self.verb(p)} {self._node(o)} ." for s, p, o in triples]
        return lines

    def verb(self, verb: Term | a.Path) -> str:
        return self.path(verb) if isinstance(verb, IRI) or not isinstance(verb, str) else self.term(verb)

    def _node(self, term: Term) -> str:
        return self.names.node(term, self._block) if isinstance(term, Variable) else self.term(term)

    def _operand(self, pattern: Pattern) -> str:
        match pattern:
            case a.Union(()):
                return self.values(a.EMPTY)
            case a.Union(branches):
                return "\nUNION ".join([self.braced(branch) for branch in branches])
            case a.Values():
                return self.values(pattern)
            case a.Graph(inner, name):
                return f"GRAPH {self.term(name)} {self.braced(inner)}"
            case a.Service(inner, endpoint, silent):
                return f"SERVICE {'SILENT ' if silent else ''}{self.term(endpoint)} {self.braced(inner)}"
            case a.BGP() | a.PathPattern() | a.Join() | a.LeftJoin() | a.Minus() | a.Filter() | a.Extend():
                return self.braced(pattern)
            case a.Project() | a.Distinct() | a.Reduced() | a.Slice() | a.OrderBy() | a.Group():
                return self.braced(pattern)
            case a.Derived():
                raise UnsupportedError(
                    "the query needs relations that rules define, which SPARQL text cannot say; "
                    "`omq query` answers it, and `omq rewrite --to datalog` prints the rules"
                )
            case _:
                assert_never(pattern)


def _is_triples(pattern: Pattern) -> bool:
    return isinstance(pattern, a.BGP | a.PathPattern)
