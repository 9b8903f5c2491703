"""The facts that match an atom as it stands: in the data, in the ontology's files, and in its entailed hierarchy."""

from collections.abc import Iterator
from itertools import product

from omq.planning.context import Context, is_vocabulary
from omq.planning.knowledge.datatype_tests import is_datatype_test
from omq.planning.knowledge.facts import as_triple, matching
from omq.planning.schema.relations import RELATIONS, Tautologies, schema_rows
from omq.planning.unions.built_ins import individuals
from owl2rules.logic.rules import Atom, variables_of
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import OWL
from sparql import algebra as a
from sparql.algebra import EMPTY, Pattern, TriplePattern


def is_test(atom: Atom) -> bool:
    return len(atom.terms) == 1 and (atom.predicate == OWL.Thing or is_datatype_test(atom.predicate))


def asserted(triple: TriplePattern, context: Context) -> Pattern:
    """The triple as plain SPARQL would match it."""
    return a.union((a.BGP((triple,)), matching(triple, context.facts.about(triple.subject))))


def stored(atom: Atom, context: Context) -> Pattern:
    """The facts that match the atom as it stands."""
    if is_test(atom):
        return individuals(atom.terms[0], context) if atom.predicate == OWL.Thing else EMPTY
    triple = as_triple(atom) if context.probes.stored(atom.signature) else None
    branches = [EMPTY if triple is None else a.BGP((triple,)), context.facts.matches(atom)]
    if is_vocabulary(atom.predicate):
        if context.semantics == "w3c" and atom.predicate in RELATIONS and branches[0] != EMPTY:
            for variable in variables_of([atom]):
                branches[0] = a.Filter(branches[0], a.Call("!", (a.Call("ISBLANK", (variable,)),)))
        branches += [context.reasoner.schema.matches(atom), *_entailed_vocabulary(atom, context)]
    return a.union(branches)


def hierarchy_rows(name: IRI, subject: Term, object_: Term, context: Context, *, by_name: bool = True) -> Pattern:
    """Without `by_name`, the relation is the value of a variable."""
    listed: Tautologies = "all" if context.semantics == "w3c" else "by name" if by_name else "none"
    ends = subject, object_
    return matching(ends, schema_rows(context.inquiry, name, ends, context.choices, listed))


def _entailed_vocabulary(atom: Atom, context: Context) -> Iterator[Pattern]:
    if len(atom.terms) != 2 or context.semantics == "none":
        return
    if atom.predicate in RELATIONS:
        yield hierarchy_rows(atom.predicate, *atom.terms, context=context)
    if atom.predicate == OWL.differentFrom:
        reverse = as_triple(Atom(atom.predicate, atom.terms[::-1])) if context.probes.stored(atom.signature) else None
        yield EMPTY if reverse is None else a.BGP((reverse,))
        yield context.facts.matches(Atom(atom.predicate, atom.terms[::-1]))
        yield context.reasoner.schema.matches(Atom(atom.predicate, atom.terms[::-1]))
        for group in context.reasoner.ontology.all_different:
            ends = [[term] if term in group else group if isinstance(term, Variable) else [] for term in atom.terms]
            yield matching(atom.terms, (pair for pair in product(*ends) if pair[0] != pair[1]))


def bound(pattern: Pattern, variable: Variable, value: Term) -> Pattern:
    """VALUES rather than BIND, since inside EXISTS the variable may have a value already."""
    return a.join((pattern, matching((variable,), [(value,)])))
