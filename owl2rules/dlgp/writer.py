"""Rules, queries and atoms as DLGP, one line each."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from types import MappingProxyType

from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.iris import escaped
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import DLGP

_NO_PREFIXES: Mapping[str, str] = MappingProxyType({})
_BARE = re.compile(rf"<{re.escape(str(DLGP))}(?:(?!(?:true|false)>)([a-z][A-Za-z0-9_]*)|([\w-]+))>")
_NOT_IN_NAMES = re.compile(r"[^A-Za-z0-9_]")


def write_atom(atom: Atom, prefixes: Mapping[str, str] = _NO_PREFIXES) -> str:
    """
    >>> write_atom(Atom(DLGP.p, (Variable("x"), Variable("X"), Variable(".v1"), DLGP.a)))
    'p(X_,X,V1,a)'
    """
    return _conjunction([atom], _names([atom], (), prefixes))


def write_terms(terms: Iterable[Term], prefixes: Mapping[str, str] = _NO_PREFIXES) -> dict[Term, str]:
    """The text of each term, as in one statement."""
    return _names((), terms, prefixes)


def write_rule(rule: Rule, prefixes: Mapping[str, str] = _NO_PREFIXES) -> str:
    names = _names(rule.body + rule.head, (), prefixes)
    return f"{_conjunction(rule.head, names) or '!'} :- {_conjunction(rule.body, names)}."


def write_cq(query: CQ, prefixes: Mapping[str, str] = _NO_PREFIXES) -> str:
    names = _names(query.atoms, query.answer, prefixes)
    return f"?({','.join([names[term] for term in query.answer])}) :- {_conjunction(query.atoms, names)}."


def _conjunction(atoms: Iterable[Atom], names: Mapping[Term, str]) -> str:
    name = names.__getitem__
    return ", ".join([f"{name(predicate)}({','.join(map(name, terms))})" for predicate, terms in atoms])


def _names(atoms: Iterable[Atom], answer: Iterable[Term], prefixes: Mapping[str, str]) -> dict[Term, str]:
    """The text of each term of one statement. Different variables get different names."""
    terms = list(answer)
    for predicate, arguments in atoms:
        terms.append(predicate)
        terms += arguments
    names = dict(zip(terms, map(_plain_name, terms), strict=True))
    if prefixes:
        for term, name in names.items():
            if name == term and name[0] in '<"':
                names[term] = shorten(term, prefixes)
    if len(set(names.values())) < len(names):
        _tell_apart(names)
    return names


def _tell_apart(names: dict[Term, str]) -> None:
    taken = {name for term, name in names.items() if name == term[1:]}
    for term, name in names.items():
        if isinstance(term, Variable) and name != term.name:
            while name in taken:
                name += "_"
            names[term] = name
            taken.add(name)


@lru_cache(maxsize=1 << 14)
def _plain_name(term: Term) -> str:
    if isinstance(term, Variable):
        name = _NOT_IN_NAMES.sub("_", term.name.lstrip("."))
        return name[0].upper() + name[1:] if name[:1].isalpha() else f"V{name}"
    if bare := _BARE.fullmatch(term):
        return bare[1] or f"<{bare[2]}>"
    return f"<{escaped(term[1:-1])}>" if term[0] == "<" else str(term)
