"""The functions that have an IRI, apart from the casts."""

from owl2rules.rdf.terms import IRI
from sparql.values.functions import Builtin
from sparql.values.literals import boolean
from sparql.values.unnamed import IS_NAMED, UNNAMED, is_unnamed, unnamed_term

EXTENSIONS: dict[IRI, Builtin] = {UNNAMED: unnamed_term, IS_NAMED: lambda term: boolean(not is_unnamed(term))}
