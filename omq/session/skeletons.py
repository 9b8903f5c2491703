"""Recognising a query's template from its text, without parsing it again.

A skeleton is a request without its IRIs in angle brackets and the values of its bindings. Requests with one skeleton
parse alike. So they have one template, provided that they differ only in its arguments, and those repeat in the same
places and clash with no other constant.
"""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from omq.requests import Request
from owl2rules.rdf.terms import Constant, Literal, constant
from sparql.algebra import Query
from sparql.passes.templates import Arguments, MayVary, Template, filler

_IRI = re.compile(r"""(<[a-zA-Z][a-zA-Z0-9+.-]*:[!#-;=?-\[\]_a-z~]*>)""")


class Skeleton(NamedTuple):
    pieces: tuple[str, ...]
    rest: Hashable


def skeleton_of(request: Request) -> tuple[Skeleton, list[Constant]]:
    """Also the terms that were taken out."""
    pieces = _IRI.split(request.text)
    kinds = tuple((variable, _kind(value)) for variable, value in request.bindings)
    rest = kinds, request.prefixes, request.base, request.dataset
    return Skeleton(tuple(pieces[::2]), rest), [*map(constant, pieces[1::2]), *(value for _, value in request.bindings)]


def _kind(term: Constant) -> Hashable:
    return (term.datatype, term.language) if isinstance(term, Literal) else type(term)


class Reading(NamedTuple):
    """How the terms of a skeleton become the arguments of a template."""

    template: Template
    roles: Sequence[Constant]
    """For each term: its placeholder, or the term itself if it must stay the same."""

    def arguments(self, terms: Sequence[Constant], may_vary: MayVary) -> Arguments | None:
        template, given = self.template, dict[Constant, Constant]()
        for role, term in zip(self.roles, terms, strict=True):
            if term != (given.setdefault(role, term) if role in template.arguments else role):
                return None
        arguments = {**template.arguments, **given}
        if len(values := set(arguments.values())) < len(arguments) or not values.isdisjoint(template.fixed):
            return None
        uses = ((term, predicate) for role, term in given.items() for predicate in template.predicates[role])
        return arguments if all(may_vary(*use) for use in uses) else None


def reading_of(request: Request, template: Template, parse: Callable[[Request], object]) -> Reading | None:
    """None unless the text with placeholders parses as the template: an IRI may also be a prefix, or in a string."""
    if request.bindings and "VALUES" in request.text.upper():  # which rows a binding keeps depends on its value
        return None
    (pieces, _), terms = skeleton_of(request)
    placeholders = {term: placeholder for placeholder, term in template.arguments.items()}
    roles = [placeholders.get(term, term) for term in terms]
    text = "".join(piece + role for piece, role in zip(pieces, [*roles[: len(pieces) - 1], ""], strict=True))
    bindings = tuple(zip(dict(request.bindings), roles[len(pieces) - 1 :], strict=True))
    others = {placeholder: placeholder if placeholder in roles else term for term, placeholder in placeholders.items()}
    expected: Query = filler(template.query)(others)
    return Reading(template, roles) if parse(replace(request, text=text, bindings=bindings)) == expected else None
