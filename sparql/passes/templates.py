"""A query with placeholders for its constants, so that one plan serves every query of the same shape.

Only a constant that stands for an individual or a value is taken out: a class, a property, a graph's name or a regular
expression decides what the plan is. Equal constants share a placeholder, and different ones never do.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from owl2rules.rdf.terms import IRI, Constant, Literal, Term
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.traversal import expressions, subpaths, walk

T = TypeVar("T")
Arguments = Mapping[Constant, Constant]
"""The constant for each placeholder."""

MARK = f"omq{os.urandom(4).hex()}x"
"""In every placeholder. It is drawn anew for each process, so no query or data holds it."""

_MOST_ARGUMENTS = 64
_ON_VALUES = frozenset(
    {"=", "!=", "<", "<=", ">", ">=", "IN", "NOT IN", "SAMETERM", "CONTAINS", "STRSTARTS", "STRENDS"}
)


MayVary = Callable[[Constant, Term | None], bool]
"""Asked about each use of a constant, with the predicate of its triple or path, if it is in one."""


class Template(NamedTuple):
    query: a.Query
    arguments: Arguments
    predicates: Mapping[Constant, Set[Term | None]]
    """For each placeholder, those that it is used with."""
    fixed: Set[Term]
    """The query's other constants."""


def is_placeholder(term: object) -> bool:
    return isinstance(term, str) and MARK in term


def as_template(query: a.Query, may_vary: MayVary) -> Template | None:
    """None if no constant can be taken out.

    >>> from sparql.parser import parse_query
    >>> template = as_template(parse_query("ASK { <a> a <C> ; <p> 1, <a> }"), lambda *_: True)
    >>> [term.lexical if isinstance(term, Literal) else term for term in template.arguments.values()]
    [<a>, '1']
    """
    varying: dict[Constant, set[Term | None]] = {}
    fixed = set(_terms(query.form))
    for node in walk(query.pattern):
        if isinstance(node, a.Service):
            return None
        for term, predicate, is_free in _uses(node):
            if isinstance(term, IRI | Literal):
                varying.setdefault(term, set()).add(predicate)
                if not (is_free and may_vary(term, predicate)):
                    fixed.add(term)
    constants = [term for term in varying if term not in fixed]
    if not constants or len(constants) > _MOST_ARGUMENTS:
        return None
    placeholders = {term: _placeholder(term, number) for number, term in enumerate(constants)}
    pattern = _filler(query.pattern, placeholders.__contains__)(placeholders)
    arguments = {placeholder: term for term, placeholder in placeholders.items()}
    predicates = {placeholder: varying[term] for placeholder, term in arguments.items()}
    return Template(a.Query(query.form, pattern, query.dataset, query.base), arguments, predicates, fixed)


def _placeholder(term: Constant, number: int) -> Constant:
    if isinstance(term, Literal):
        return Literal(f"{MARK}{number}", term.datatype, term.language)
    return IRI(f"urn:{MARK}:{number}")


def _uses(node: Pattern) -> Iterator[tuple[Any, Term | None, bool]]:
    match node:
        case a.BGP(triples):
            for subject, predicate, object_ in triples:
                yield subject, predicate, not isinstance(subject, Literal)
                yield predicate, None, False
                yield object_, predicate, predicate != RDF.type
        case a.PathPattern(subject, path, object_):
            steps = list(subpaths(path))
            names = [name for step in steps for name in (step.properties if isinstance(step, a.NegatedSet) else [step])]
            for name in (name for name in names if isinstance(name, IRI)):
                yield name, None, False
                yield from ((end, name, name != RDF.type) for end in (subject, object_))
        case a.Values(_, rows):
            yield from ((term, None, True) for row in rows for term in row)
        case a.Graph(_, name):
            yield name, None, False
    for expression in expressions(node):
        yield from _operands(expression, isinstance(node, a.Extend))


def _operands(expression: Expression, is_free: bool) -> Iterator[tuple[Any, None, bool]]:
    if isinstance(expression, a.FunctionCall):
        yield expression.function, None, False
    if isinstance(expression, a.Call | a.FunctionCall):
        for argument in expression.arguments:
            yield from _operands(argument, isinstance(expression, a.Call) and expression.name in _ON_VALUES)
    else:
        yield expression, None, is_free


def _terms(form: a.Select | a.Ask | a.Construct | a.Describe) -> Iterator[Term]:
    if isinstance(form, a.Construct):
        yield from (term for triple in form.template for term in triple)
    elif isinstance(form, a.Describe):
        yield from form.targets


def can_be_filled(template: Pattern) -> bool:
    """False if a placeholder got into a program, which queries share and back ends keep the results of."""
    programs = {node.program for node in walk(template) if isinstance(node, a.Derived)}
    atoms = (atom for program in programs for clause in program.clauses for atom in (clause.head, *clause.atoms))
    return not any(MARK in term for atom in atoms for term in atom.terms)


def filler(template: T) -> Callable[[Arguments], T]:
    """A function that puts the arguments in. It builds anew only the nodes above a placeholder."""
    return _filler(template, is_placeholder)


def filled(template: Pattern, arguments: Arguments) -> Pattern:
    return _remembered_filler(template)(arguments)


_remembered_filler: Callable[[Pattern], Callable[[Arguments], Pattern]] = lru_cache(maxsize=256)(filler)


def _filler(whole: T, is_open: Callable[[Any], bool]) -> Callable[[Arguments], T]:
    def visit(value: Any) -> Callable[[Arguments], Any] | None:
        if isinstance(value, str):
            return (lambda arguments: arguments[value]) if is_open(value) else None  # type: ignore[index]
        kind: Any = type(value)
        if isinstance(value, tuple):
            parts = value
        elif is_dataclass(value) and not isinstance(value, a.Program):
            parts = tuple(getattr(value, name) for name in _field_names(kind))
        else:
            return None
        changing = [(place, fill) for place, part in enumerate(parts) if (fill := visit(part))]

        def rebuilt(arguments: Arguments) -> Any:
            new = list(parts)
            for place, fill in changing:
                new[place] = fill(arguments)
            return tuple.__new__(kind, new) if parts is value else kind(*new)

        return rebuilt if changing else None

    return visit(whole) or (lambda _: whole)


@lru_cache
def _field_names(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))
