"""What the evaluator asks of a place that holds data."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, BinaryIO, TypeAlias

from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import IRI, Constant, Literal, Triple, Variable
from sparql.algebra import Dataset, Pattern, Row

if TYPE_CHECKING:
    import pyarrow

Function: TypeAlias = Callable[..., Constant | None]
"""An extension function of terms; `None` is a type error."""


@dataclass(frozen=True)
class Run:
    """The settings of one execution of one query."""

    deadline: Deadline = field(default_factory=Deadline)
    dataset: Dataset | None = None
    base: str | None = None
    functions: Mapping[IRI, Function] = field(default_factory=dict)
    allow_service: bool = False
    arguments: Mapping[Constant, Constant] = field(default_factory=dict)
    """For `solve_template`: the constant that each placeholder stands for."""
    sent: list[str] = field(default_factory=list)
    """Back ends append the SQL or SPARQL that they run."""
    finished_in_process: list[str] = field(default_factory=list)
    """Back ends append what they left to the evaluator, and why."""


class Solutions:
    """A stream of rows, read once. A back end may subclass it so that rows need not pass through Python."""

    def __init__(self, variables: tuple[Variable, ...], rows: Iterator[Row]) -> None:
        self.variables = variables
        self.rows = rows

    def write_natively(self, format_name: str, output: BinaryIO) -> bool:
        """Write the whole document as `csv`, `tsv`, `json` or `xml`, or write nothing and return False."""
        return False

    def arrow_texts(self) -> "pyarrow.Table | None":
        """All rows as columns of N-Triples text, if the back end has them so."""
        return None

    def close(self) -> None:
        """Release the cursor or process behind rows that will not be read."""
        if close := getattr(self.rows, "close", None):
            close()


@dataclass(frozen=True)
class Triples:
    """The distinct triples of a CONSTRUCT or DESCRIBE query, read once."""

    triples: Iterator[Triple]


Result: TypeAlias = Solutions | Triples | bool


class Backend(ABC):
    """A read-only RDF dataset, safe across threads.

    The evaluator pushes each pattern down to `solve`, outermost first, and computes the operators that it declines.
    Inside GRAPH, the pattern is wrapped in a `Graph` node.
    """

    lasting_blank_nodes = True
    """Whether a blank node of one answer can be named in a later pattern."""

    computes_relations = False
    """Whether `solve` should be given patterns that have a `Derived` inside."""

    proves_containment = False
    """Whether `is_contained` is worth asking."""

    memory_limit: int | None = None
    """The bytes that the user allows a query, which bind the facts that are derived in this process too."""

    takes_bindings = False
    """Whether it is remote and may be huge, so that a part of a query should go to it with the values found so far."""
    repeats_blank_nodes = True
    """Whether a blank node is the same term in every answer."""

    @abstractmethod
    def solve(self, pattern: Pattern, run: Run) -> Solutions | None:
        """The pattern's solutions, with the columns `in_scope(pattern)`, or None unless they would be exact.

        Unless this is an `IndexedBackend`, it must accept every BGP of one triple, alone or in a `Graph`.
        """

    def solve_template(self, pattern: Pattern, run: Run) -> Solutions | None:
        """`solve` for a whole query that has placeholders. After None, it comes again with its constants put in."""
        return None

    @abstractmethod
    def graph_names(self) -> Iterator[Constant]: ...

    def has_class(self, name: IRI) -> bool:
        """False only if no graph has a triple `?x a name`."""
        return True

    def has_property(self, name: IRI) -> bool:
        """False only if no graph has a triple with this predicate."""
        return True

    def has_literals(self, name: IRI) -> bool:
        """False only if no object of this property is a literal."""
        return True

    def is_contained(self, special: Pattern, general: Pattern, variables: Sequence[Variable], run: Run) -> bool:
        """True only if, whatever the data comes to be, the general pattern has the special one's values for these."""
        return False

    def possible_values(self, pattern: Pattern, variable: Variable, run: Run) -> Set[Constant] | None:
        """All that the variable could be, whatever the data comes to be; None unless that is known without reading."""
        return None

    def version(self) -> Hashable | None:
        """A value that changes whenever the `has_` methods or the axioms in the data may; None if that is unknown."""
        return None

    def data_version(self) -> Hashable | None:
        """Equal values mean the very same triples, so derived facts can be kept. None if they may change unseen."""
        return None

    def close(self) -> None:  # noqa: B027 - most back ends hold nothing
        """Release files and connections."""


class IndexedBackend(Backend):
    """A back end whose triple look-ups are cheap enough for index joins."""

    matches_by_value = False
    """Whether a look-up finds a literal under any spelling. `stored_form` is then cheap."""

    def solve(self, pattern: Pattern, run: Run) -> Solutions | None:
        return None

    @abstractmethod
    def triples(
        self, subject: Constant | None, predicate: Constant | None, object_: Constant | None, graph: Constant | None
    ) -> Iterator[Triple]:
        """The distinct matching triples of a named graph, or of the default graph when `graph` is None."""

    def stored_form(self, predicate: IRI | None, literal: Literal) -> Literal:
        """What a literal that is written in a triple pattern became, if the loader of the data respelled it."""
        return literal
