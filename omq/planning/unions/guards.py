"""Keeping literals out of subject position, where inverses and ranges would put them."""

from omq.planning.context import Context
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import EMPTY, Pattern


def not_literal(term: Variable) -> a.Expression:
    return a.Call("!", (a.Call("ISLITERAL", (term,)),))


def guard(pattern: Pattern, subject: Term, context: Context) -> Pattern:
    """The solutions in which the subject is not a literal."""
    if context.literal_subjects:
        return pattern
    if isinstance(subject, Literal):
        return EMPTY
    if isinstance(subject, Variable) and _may_be_literal(pattern, subject, context):
        return a.Filter(pattern, not_literal(subject))
    return pattern


def _may_be_literal(pattern: Pattern, variable: Variable, context: Context) -> bool:
    match pattern:
        case a.BGP(triples):
            return all(_triple_allows(triple, variable, context) for triple in triples)
        case a.PathPattern(subject, path, object_):
            return (subject != variable or _ends_in_literal(a.Inverse(path), context)) and (
                object_ != variable or _ends_in_literal(path, context)
            )
        case a.Values(variables, rows):
            if variable not in variables:
                return bool(rows)
            return any(isinstance(row[variables.index(variable)], Literal) for row in rows)
        case a.Union(branches):
            return any(_may_be_literal(branch, variable, context) for branch in branches)
        case a.Join(parts):
            return all(_may_be_literal(part, variable, context) for part in parts)
        case a.Filter(inner, condition):
            return condition != not_literal(variable) and _may_be_literal(inner, variable, context)
        case a.Extend(inner, bound, source) if bound == variable and isinstance(source, Variable):
            return _may_be_literal(inner, source, context)
        case _:
            return True


def _triple_allows(triple: a.TriplePattern, variable: Variable, context: Context) -> bool:
    if variable in triple[:2]:
        return False
    if triple.object != variable or not isinstance(triple.predicate, IRI):
        return True
    return triple.predicate == RDF.type or context.probes.ask("has_literals", triple.predicate)


def _ends_in_literal(path: a.Path, context: Context, backwards: bool = False) -> bool:
    match path:
        case IRI():
            return not backwards and context.probes.ask("has_literals", path)
        case a.Inverse(inner):
            return _ends_in_literal(inner, context, not backwards)
        case a.Alternative(options):
            return any(_ends_in_literal(option, context, backwards) for option in options)
        case a.Repeat(inner, zero=False):
            return _ends_in_literal(inner, context, backwards)
        case _:
            return True
