"""The variables that omq makes up. Their names start with a dot, so no query can spell one."""

from collections.abc import Iterator
from enum import Enum
from itertools import count

from owl2rules.rdf.terms import Variable


class Hidden(Enum):
    """Each kind has a letter of its own, so one stage never captures the variables of another.

    >>> variable = Hidden.AGGREGATE.variable(0)
    >>> variable, Hidden.AGGREGATE.owns(variable), Hidden.REWRITING.owns(variable)
    (?.a0, True, False)
    """

    BLANK_NODE = "b"
    """A query's blank node, or a node inside one of its paths."""
    AGGREGATE = "a"
    """An aggregate, or a grouping key that is an expression."""
    ALIAS = "n"
    """A second name that the printer gives to a variable."""
    REWRITING = "v"
    PARAMETER = "p"
    """In an atom's alternatives, a term that the atom shares with the rest of its query."""
    LOCAL = "l"
    """In an atom's alternatives, a term that nothing else reads."""
    RULE_COPY = "r"
    """A rule's variable, renamed apart from the query's."""
    EVALUATOR = "e"
    BACK_END = "s"

    def variable(self, name: str | int) -> Variable:
        return Variable(f".{self._value_}{name}")

    def fresh(self, stem: str = "") -> Iterator[Variable]:
        return (self.variable(f"{stem}{number}") for number in count())

    def owns(self, term: str) -> bool:
        return term.startswith("?.") and term[2] == self._value_
