"""JSON-LD silently drops a statement with a bad IRI or language. A second reading, with no checks, finds those."""

from collections.abc import Iterator
from contextlib import suppress

import pyoxigraph as ox

from owl2rules.base.errors import InputError, Place, Warn, hint
from owl2rules.inputs import Input
from owl2rules.inputs.syntaxes import JSON_LD_KEY, NOT_JSON_LD, TABLES_HINT
from owl2rules.rdf.iris import is_absolute
from owl2rules.rdf_files.contexts import parse_json


def report_dropped(input: Input, *, lenient: bool, warn: Warn) -> None:
    causes = _dropped(input)
    if first := next(causes, None):
        if not lenient:
            raise InputError(first, Place(input.name))
        count = 1 + sum(1 for _ in causes)
        warn(f"{input.name}: skipped {count:,} bad {'statement' if count == 1 else 'statements'}: {first}")


def report_no_triples(input: Input) -> None:
    if '"' in (text := input.text()) and not JSON_LD_KEY.search(text):
        raise InputError(NOT_JSON_LD, Place(input.name), hint=TABLES_HINT)
    content = parse_json(input)
    if not (isinstance(content, dict) and content.keys() == {"@context"}):
        hint(f"{input.name} holds no triple; JSON-LD ignores the keys that no @context maps")


def _dropped(input: Input) -> Iterator[str]:
    """What a key that the context does not map holds is meant to be ignored, even if it cannot be parsed."""
    with input.open() as file, suppress(SyntaxError):
        for quad in ox.parse(file, ox.RdfFormat.JSON_LD, base_iri=input.base_iri, lenient=True):
            try:
                for term in quad if is_absolute(quad.predicate.value) else ():
                    _check(term)
            except ValueError as error:
                yield f"the statement {str(quad)[:300]!r} is not well formed: {error}"


def _check(term: object) -> None:
    if type(term) is ox.NamedNode:
        ox.NamedNode(term.value)
    elif type(term) is ox.Literal and term.language:
        ox.Literal("", language=term.language)
    elif type(term) is ox.Literal:
        _check(term.datatype)
