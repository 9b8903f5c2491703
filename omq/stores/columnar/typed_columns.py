"""Stored terms read back as typed columns, so that the compiler can treat them as it treats a mapped table's.

A profile finds which datatypes and languages some properties' objects have, and how tidily they are written. Each
becomes one case of a binding. A datatype is read as a SQL type only if all its literals there are of a form that this
type holds exactly; otherwise it stays text, and the compiler declines whatever needs its values.
"""

from collections.abc import Iterator
from typing import NamedTuple

from mappings.sql.relational.bindings import Binding, by_cases
from mappings.sql.relational.operators import Operator
from mappings.sql.relational.scalars import Column, Declined, Kind, Op, Scalar, integer, string, verbatim
from mappings.sql.relational.shapes import WHOLE_IRI, Form, Term, literal_form, literal_term, make_term
from omq.stores.columnar.source import StoreSource
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import IRI, Literal, constant
from owl2rules.rdf.vocabulary import XSD

_MOST_SUFFIXES = 300
_TERM = Column(0, "term", "string")


class _Reading(NamedTuple):
    datatype: IRI
    kind: Kind
    regular: str
    """The lexical forms whose value the SQL type holds exactly."""
    natural: str = ""
    """Those of them that the compiler would write back unchanged."""


_WHOLE = "0|-?[1-9][0-9]{0,17}"
_DAY = "[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}"
_MOMENT = f"{_DAY}T(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]"
_READINGS = {
    XSD.integer: _Reading(XSD.integer, "integer", "[+-]?[0-9]{1,18}", _WHOLE),
    XSD.long: _Reading(XSD.integer, "integer", "[+-]?[0-9]{1,18}"),
    XSD.int: _Reading(XSD.integer, "integer", "[+-]?[01]?[0-9]{1,9}"),
    XSD.short: _Reading(XSD.integer, "integer", "[+-]?[012]?[0-9]{1,4}"),
    XSD.nonNegativeInteger: _Reading(XSD.integer, "integer", "[0-9]{1,18}"),
    XSD.positiveInteger: _Reading(XSD.integer, "integer", "[1-9][0-9]{0,17}"),
    XSD.decimal: _Reading(
        XSD.decimal, "decimal", "[+-]?[0-9]{1,18}(?:[.][0-9]{1,10})?", f"{_WHOLE}|-?(?:0|[1-9][0-9]*)[.][0-9]*[1-9]"
    ),
    XSD.double: _Reading(XSD.double, "double", "[+-]?[0-9]{1,30}(?:[.][0-9]{1,30})?(?:[eE][+-]?[0-9]{1,2})?"),
    XSD.boolean: _Reading(XSD.boolean, "boolean", "true|false|0|1", "true|false"),
    XSD.date: _Reading(XSD.date, "date", _DAY, _DAY),
    # A time with no zone is compared as one in UTC.
    XSD.dateTime: _Reading(XSD.dateTime, "timestamp", f"{_MOMENT}(?:[.][0-9]{{1,6}})?Z?", _MOMENT),
}
_SUFFIX = """CASE WHEN term LIKE '%"' THEN '"' ELSE regexp_extract(term, '"[^"]*$', 0) END"""
_NATURAL, _REGULAR, _IRREGULAR = range(3)


class Literals(NamedTuple):
    """The literals that end alike."""

    suffix: str
    """From the closing quote on."""
    tidiness: int
    has_escapes: bool
    first_id: int
    last_id: int


class Profile(NamedTuple):
    literals: tuple[Literals, ...]
    has_nodes: bool


def profile_literals(
    source: StoreSource, properties: frozenset[str] | None, deadline: Deadline
) -> tuple[Literals, ...]:
    """The literals among the objects of these properties, or among all terms."""
    wanted = "id < 0"
    if properties is not None:
        ids = ", ".join(sorted(str(source.properties[name].id) for name in properties))
        objects = (
            f"SELECT o FROM {source.prefix}{table} WHERE p IN ({ids}) AND o < 0" for table in ("triples", "quads")
        )
        wanted += f" AND id IN ({' UNION ALL '.join(objects)})"
    quote = source.dialect.quote_text

    def groups(tidiness: str) -> tuple[Literals, ...]:
        select = f"""
            SELECT suffix, MAX({tidiness}), MAX(contains(lexical, {quote(chr(92))})), MIN(id), MAX(id)
            FROM (SELECT id, suffix, substr(term, 2, length(term) - length(suffix) - 1) AS lexical
                  FROM (SELECT id, term, {_SUFFIX} AS suffix FROM {source.prefix}terms WHERE {wanted}))
            GROUP BY suffix LIMIT {_MOST_SUFFIXES + 1}
        """
        return tuple(sorted(Literals(*row) for row in source.rows(select, deadline)))

    # Compiling the patterns of all datatypes takes longer than a first look, which is all that strings need.
    found = groups(str(_IRREGULAR))
    present = [datatype for datatype in _READINGS if any(each.suffix == f'"^^{datatype}' for each in found)]
    return groups(_tidiness(source, present)) if present else found


def _tidiness(source: StoreSource, datatypes: list[IRI]) -> str:
    def fits(pattern: str) -> str:
        return _sql(source, "matches").format("lexical", f"'^(?:{pattern})$'") if pattern else "FALSE"

    arms = (
        f"WHEN '\"^^{datatype}' THEN CASE WHEN NOT {fits(reading.regular)} "
        f"OR {_sql(source, 'parse', reading.kind).format('lexical')} IS NULL THEN {_IRREGULAR} "
        f"WHEN {fits(reading.natural)} THEN {_NATURAL} ELSE {_REGULAR} END"
        for datatype, reading in _READINGS.items()
        if datatype in datatypes
    )
    return f"CASE suffix {' '.join(arms)} ELSE {_IRREGULAR} END"


def _sql(source: StoreSource, name: Operator, kind: Kind = "string") -> str:
    return source.dialect.template(name, kind) or ""


def read_back(source: StoreSource, profile: Profile, *, by_value: bool) -> tuple[Binding, tuple[Scalar, ...]]:
    """The term in a row of the dictionary, with the alias 0; and conditions that all rows of the profile meet.

    With `by_value`, a literal may come as another one with the same value.
    """
    if len(profile.literals) > _MOST_SUFFIXES:
        raise Declined("an expression on literals of too many datatypes and languages")
    cases = [
        *(_literal(source, literals, by_value) for literals in profile.literals),
        *(_nodes() if profile.has_nodes else ()),
    ]
    identifier = Column(0, "id", "integer")
    bounds = [Op(">=", (identifier, integer(min((group.first_id for group in profile.literals), default=0))))]
    if not profile.has_nodes:
        bounds.append(Op("<=", (identifier, integer(max(group.last_id for group in profile.literals)))))
    return by_cases(cases, total=True), tuple(bounds)


def _between(before: int, after: int) -> Scalar:
    return verbatim(f"substr({{0}}, {before + 1}, length({{0}}) - {before + after})", [_TERM], "string")


def _nodes() -> Iterator[tuple[Scalar, Term]]:
    yield Op("starts", (_TERM, string("<"))), make_term(WHOLE_IRI, [[_between(1, 1)]])
    yield Op("starts", (_TERM, string("_"))), make_term(Form("node"), [[_between(2, 0)]])


def _literal(source: StoreSource, literals: Literals, by_value: bool) -> tuple[Scalar, Term]:
    sample = constant(f'"{literals.suffix}')
    assert isinstance(sample, Literal)
    guard, lexical = Op("ends", (_TERM, string(literals.suffix))), _between(1, len(literals.suffix))
    if literals.tidiness <= (_REGULAR if by_value else _NATURAL):
        datatype, kind, _, _ = _READINGS[sample.datatype]
        return guard, literal_term(verbatim(_sql(source, "parse", kind), [lexical], kind), datatype)
    if literals.has_escapes:
        lexical = verbatim(_sql(source, "unescape"), [lexical], "string")
    return guard, make_term(literal_form(sample.datatype, sample.language), [[lexical]])
