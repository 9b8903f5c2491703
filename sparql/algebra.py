"""The SPARQL algebra (SPARQL 1.1, section 18) as immutable values. Every back end runs these nodes.

Reasoning replaces a basic graph pattern by `Distinct(Project(formula, variables))`, where the formula is made of
`Join`, `Union`, `BGP`, `PathPattern`, `Values`, `Extend` by a term, and `Filter` on one variable. Every projected
variable is bound in every branch. Below a `Distinct`, duplicates do not matter, so a back end may reshape it freely.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from owl2rules.rdf.terms import IRI, Constant, Literal, Term, Variable

Row: TypeAlias = tuple[Constant | None, ...]


@dataclass(frozen=True, slots=True)
class Call:
    """An operator (`||` `&&` `!` `=` `!=` `<` `<=` `>` `>=` `+` `-` `*` `/`, `IN`, `NOT IN`) or an upper-case built-in.

    `+` and `-` with one argument are signs. `||` and `&&` take two or more. `IN` takes its left side first.
    `URI` and `isURI` are spelled `IRI` and `ISIRI`.
    """

    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class FunctionCall:
    """A cast or an extension function."""

    function: IRI
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Exists:
    """`NOT EXISTS` is `Call("!", (Exists(...),))`."""

    pattern: Pattern


Expression: TypeAlias = Variable | IRI | Literal | Call | FunctionCall | Exists


@dataclass(frozen=True, slots=True)
class Aggregate:
    """`function` is an upper-case name or a custom aggregate's IRI. `COUNT(*)` has no argument."""

    function: str
    argument: Expression | None
    distinct: bool = False
    separator: str = " "


SPREADS = tuple(
    IRI(f"http://jena.apache.org/ARQ/function/aggregate#{name}")
    for name in ("variance", "var_samp", "var_pop", "stdev", "stdev_samp", "stdev_pop")
)
"""The aggregates for variance and standard deviation, as Jena and Ontop name them. They are written as calls."""


@dataclass(frozen=True, slots=True)
class Inverse:
    path: Path


@dataclass(frozen=True, slots=True)
class Sequence:
    steps: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class Alternative:
    options: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class Repeat:
    """`*` is zero and many, `+` is many, `?` is zero."""

    path: Path
    zero: bool
    many: bool


@dataclass(frozen=True, slots=True)
class NegatedSet:
    """One forward step by any other property. `!(^p)` is `Inverse(NegatedSet((p,)))`."""

    properties: tuple[IRI, ...]


@dataclass(frozen=True, slots=True)
class Edges:
    """One step from `start` to `end` of a pattern's solutions: what reasoning makes of a step that no path can say."""

    start: Variable
    end: Variable
    pattern: Pattern


Path: TypeAlias = IRI | Inverse | Sequence | Alternative | Repeat | NegatedSet | Edges


class TriplePattern(NamedTuple):
    subject: Term
    predicate: Term
    object: Term


@dataclass(frozen=True, slots=True)
class BGP:
    triples: tuple[TriplePattern, ...]


@dataclass(frozen=True, slots=True)
class PathPattern:
    """A path that section 18.2.2.4 does not turn into triple patterns."""

    subject: Term
    path: Path
    object: Term


@dataclass(frozen=True, slots=True)
class Join:
    parts: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class Union:
    """Bag union of solutions."""

    branches: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class LeftJoin:
    left: Pattern
    right: Pattern
    condition: Expression | None = None


@dataclass(frozen=True, slots=True)
class Minus:
    left: Pattern
    right: Pattern


@dataclass(frozen=True, slots=True)
class Filter:
    pattern: Pattern
    condition: Expression


@dataclass(frozen=True, slots=True)
class Extend:
    pattern: Pattern
    variable: Variable
    expression: Expression


@dataclass(frozen=True, slots=True)
class Graph:
    pattern: Pattern
    name: Term


@dataclass(frozen=True, slots=True)
class Service:
    pattern: Pattern
    endpoint: IRI | Variable
    silent: bool = False


@dataclass(frozen=True, slots=True)
class Values:
    """Inline solutions; `None` is UNDEF. Rows made from an ontology's assertions may hold blank nodes."""

    variables: tuple[Variable, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True, slots=True)
class Group:
    """Grouping and aggregation. A key that is an expression is bound by an `Extend` below."""

    pattern: Pattern
    keys: tuple[Variable, ...]
    aggregates: tuple[tuple[Variable, Aggregate], ...]


class OrderKey(NamedTuple):
    expression: Expression
    descending: bool = False


@dataclass(frozen=True, slots=True)
class OrderBy:
    pattern: Pattern
    keys: tuple[OrderKey, ...]


@dataclass(frozen=True, slots=True)
class Project:
    pattern: Pattern
    variables: tuple[Variable, ...]


@dataclass(frozen=True, slots=True)
class Distinct:
    pattern: Pattern


@dataclass(frozen=True, slots=True)
class Reduced:
    pattern: Pattern


@dataclass(frozen=True, slots=True)
class Slice:
    pattern: Pattern
    offset: int = 0
    limit: int | None = None


class RelationAtom(NamedTuple):
    name: str
    terms: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class Clause:
    """A Datalog rule. Its body binds every variable of its head."""

    head: RelationAtom
    atoms: tuple[RelationAtom, ...] = ()
    patterns: tuple[Pattern, ...] = ()
    """Over the data of the active graph, with no `Derived` inside. Each solution binds all the pattern's variables."""
    bindings: tuple[tuple[Variable, Expression], ...] = ()
    """Computed in order. An error drops the row, and a variable that has a value already is compared with `=`."""
    conditions: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Program:
    """Clauses that many queries share. There may be tens of thousands, so the hash is computed once."""

    clauses: tuple[Clause, ...] = field(repr=False)
    equality: str | None = None
    """A binary relation whose pairs name one individual. It is closed as an equivalence, and merges no literals."""
    all_names: bool = True
    """A row for every name of an individual, or only for its representative: the least IRI, else blank node."""
    verbatim: frozenset[tuple[str, int]] = frozenset()
    """The relations and columns that hold the names of classes or properties, which equality leaves alone."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "_hash", hash((self.clauses, self.equality, self.all_names, self.verbatim)))

    def __hash__(self) -> int:
        return int(self.__dict__["_hash"])


@dataclass(frozen=True, slots=True)
class Derived:
    """The set of solutions of an atom in the least model of a program and the `local` clauses."""

    program: Program
    atom: RelationAtom
    local: tuple[Clause, ...] = ()
    """One query's own clauses. They may read the program's relations, and never define one."""


Pattern: TypeAlias = (
    BGP
    | Derived
    | PathPattern
    | Join
    | Union
    | LeftJoin
    | Minus
    | Filter
    | Extend
    | Graph
    | Service
    | Values
    | Group
    | OrderBy
    | Project
    | Distinct
    | Reduced
    | Slice
)

UNIT = BGP(())
"""One solution that binds nothing."""

EMPTY = Values((), ())
"""No solutions."""


@dataclass(frozen=True, slots=True)
class Dataset:
    """The graphs of FROM and FROM NAMED."""

    default: tuple[IRI, ...] = ()
    named: tuple[IRI, ...] = ()


@dataclass(frozen=True, slots=True)
class Select:
    """The pattern holds the `Project` and the other modifiers; `variables` are the columns, with `*` spelled out."""

    variables: tuple[Variable, ...]


@dataclass(frozen=True, slots=True)
class Ask:
    pass


@dataclass(frozen=True, slots=True)
class Construct:
    """A `BlankNode` in the template is made anew for each solution."""

    template: tuple[TriplePattern, ...]


@dataclass(frozen=True, slots=True)
class Describe:
    targets: tuple[IRI | Variable, ...]


class Instance(NamedTuple):
    """Says that a pattern is a template with arguments put in, so that a back end can prepare the template once."""

    pattern: Pattern
    template: Pattern
    arguments: Mapping[Constant, Constant]


@dataclass(frozen=True, slots=True)
class Query:
    form: Select | Ask | Construct | Describe
    pattern: Pattern
    dataset: Dataset | None = None
    base: str | None = None
    instance: Instance | None = field(default=None, compare=False, repr=False)


def join(parts: Iterable[Pattern]) -> Pattern:
    """A flat join, without units."""
    flat = [inner for part in parts for inner in (part.parts if isinstance(part, Join) else (part,)) if inner != UNIT]
    if EMPTY in flat:
        return EMPTY
    return Join(tuple(flat)) if len(flat) > 1 else flat[0] if flat else UNIT


def union(branches: Iterable[Pattern]) -> Pattern:
    """A flat union, without empty branches."""
    flat = [inner for b in branches for inner in (b.branches if isinstance(b, Union) else (b,)) if inner != EMPTY]
    return Union(tuple(flat)) if len(flat) > 1 else flat[0] if flat else EMPTY


def conjunction(conditions: Iterable[Expression]) -> Expression | None:
    arguments = tuple(conditions)
    return Call("&&", arguments) if len(arguments) > 1 else arguments[0] if arguments else None


def filtered(pattern: Pattern, conditions: Iterable[Expression]) -> Pattern:
    return pattern if (condition := conjunction(conditions)) is None else Filter(pattern, condition)
