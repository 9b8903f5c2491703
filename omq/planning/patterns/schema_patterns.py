"""The triples of a basic graph pattern that ask about the ontology, each as a table of its own."""

from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from functools import partial

from omq.planning.context import Context, is_vocabulary
from omq.planning.knowledge.facts import as_atom, matching
from omq.planning.patterns.class_expressions import (
    NOT_UNFOLDED,
    NotUnfolded,
    Triples,
    Unfolder,
    is_blank,
    spelled_nodes,
)
from omq.planning.patterns.open_triples import is_open, open_formula
from omq.planning.schema.relations import RELATIONS, within_limit
from omq.planning.unions.stored_facts import stored
from owl2rules.base.components import shared_members
from owl2rules.base.graphs import reachable
from owl2rules.rdf.terms import IRI, Constant, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS
from sparql import algebra as a
from sparql.algebra import EMPTY, Pattern, TriplePattern
from sparql.traversal import in_scope

_INCLUSIONS = (RDFS.subClassOf, RDFS.subPropertyOf)


def with_expression_paths(node: Pattern) -> Pattern:
    """`rdfs:subClassOf+` or `*` that ends in a class expression is one step, since entailment closes the relation."""
    if not isinstance(node, a.Join):
        return node
    triples = [triple for part in node.parts if isinstance(part, a.BGP) for triple in part.triples]
    spelled = spelled_nodes(triples)
    steps = {
        part: TriplePattern(part.subject, RDFS.subClassOf, part.object)
        for part in (node.parts if spelled else ())
        if isinstance(part, a.PathPattern) and not spelled.isdisjoint((part.subject, part.object))
        if isinstance(part.path, a.Repeat) and part.path.path == RDFS.subClassOf
    }
    others = [part for part in node.parts if not isinstance(part, a.BGP) and part not in steps] if steps else []
    return a.join((a.BGP((*triples, *steps.values())), *others)) if steps else node


def split_schema_triples(triples: Triples, used: Set[Variable], context: Context) -> tuple[list[a.Project], Triples]:
    """Formulas for such triples, each with the variables that it binds in scope, and the triples that are left."""
    formulas: list[a.Project] = []
    for triple in [triple for triple in triples if triple.predicate in RELATIONS and not _is_inverse(triple, triples)]:
        if roots := spelled_nodes(triples).intersection(triple):
            nodes = reachable(roots, partial(_parts, triples=triples))
            spelling = (t for t in triples if t.predicate not in RELATIONS or _is_inverse(t, triples))
            own = (triple, *(t for t in spelling if t.subject in nodes))
            triples = tuple(t for t in triples if t not in own)
            elsewhere = {*used, *in_scope(a.join((a.BGP(triples), *formulas)))}
            formulas.append(_with_expressions(triple, own, nodes.keys(), elsewhere, context))
        elif not isinstance(triple.subject, Literal):
            triples = tuple(t for t in triples if t != triple)
            formulas.append(a.Project(_between_names(triple, triples, context), in_scope(a.BGP((triple,)))))
    return formulas, triples


def _is_inverse(triple: TriplePattern, triples: Triples) -> bool:
    """Whether it spells the property of a restriction."""
    is_restricted = any(other[1:] == (OWL.onProperty, triple.subject) for other in triples)
    return triple.predicate == OWL.inverseOf and is_blank(triple.subject) and is_restricted


def _between_names(triple: TriplePattern, others: Triples, context: Context) -> Pattern:
    """Only a rule file can conclude a schema triple, so as a rule there is nothing to rewrite."""
    atom = as_atom(triple)
    found = open_formula(triple, context) if atom.signature in context.reasoner.vocabulary else stored(atom, context)
    if triple.predicate not in _INCLUSIONS or not any(_is_bound_by_data(end, others, context) for end in atom.terms):
        return found
    named = [end for end in atom.terms if isinstance(end, IRI)]
    names = named or context.inquiry.names(1 if triple.predicate == RDFS.subClassOf else 2)
    return a.union((found, matching(atom.terms, ((name, name) for name in names))))


def _is_bound_by_data(term: Term, triples: Triples, context: Context) -> bool:
    """A declaration or an annotation, such as a label, says something of the class but does not use it."""
    annotating = context.reasoner.schema.rows.get((OWL.AnnotationProperty, 1), ())
    for triple in triples if isinstance(term, Variable) else ():
        name = triple.object if triple.predicate == RDF.type else triple.predicate
        if term in triple and (is_open(triple) or not (is_vocabulary(name) or (name,) in annotating)):
            return True
    return False


def _parts(node: Term, triples: Triples) -> Iterator[Term]:
    """The nodes that spell the parts of an expression: other expressions, the cells of lists, and inverses."""
    inner = spelled_nodes(triples)
    inner |= {t.subject for t in triples if t.predicate in (RDF.first, RDF.rest) and isinstance(t.subject, Variable)}
    inner |= {t.subject for t in triples if _is_inverse(t, triples)}
    return (t.object for t in triples if t.subject == node and t.object in inner)


def _with_expressions(
    triple: TriplePattern, own: Triples, nodes: Set[Term], used: Set[Variable], context: Context
) -> a.Project:
    """An expression is matched by its meaning if it can be, and always as the triples that spell it."""
    variables = in_scope(a.BGP(own))
    in_data = all(context.probes.stored(as_atom(t).signature) for t in own if _has_atom(t))
    if used.isdisjoint(nodes) and triple.predicate in (RDFS.subClassOf, OWL.equivalentClass):
        fillers = (t.object for t in own if t.predicate in (OWL.someValuesFrom, OWL.onClass))
        anything = set(variables).intersection(fillers) - nodes - used - shared_members(own)
        columns = tuple(variable for variable in variables if variable not in nodes and variable not in anything)
        meant = tuple(t._replace(object=OWL.Thing) if t.object in anything else t for t in own if t != triple)
        with suppress(NotUnfolded):
            rows = within_limit(_entailed(triple, meant, nodes, columns, context), RDFS.subClassOf)
            return a.Project(a.union((matching(columns, rows), a.BGP(own) if in_data else EMPTY)), columns)
    if used.isdisjoint(nodes) or not in_data:  # else the query asks for the data's own blank nodes
        context.notes.append(NOT_UNFOLDED)
    stated = a.join(matching(t, context.reasoner.ontology.schema) for t in own) if not context.as_text else EMPTY
    return a.Project(a.union((stated, a.join(open_formula(t, context) for t in own))), variables)


def _has_atom(triple: TriplePattern) -> bool:
    return isinstance(triple.predicate, IRI) and not is_open(triple)


def _entailed(
    triple: TriplePattern, spelling: Triples, nodes: Set[Term], columns: Sequence[Variable], context: Context
) -> Iterator[tuple[Constant, ...]]:
    from omq.planning.schema.subsumptions import Expression, is_subclass, subsumptions

    unfolder, root, inquiry = Unfolder(spelling, context, nodes), context.fresh(), context.inquiry

    def expression(end: Term) -> Expression:
        ways = unfolder.member(root, end)
        if not ways or not all(ways):
            raise NotUnfolded
        return Expression(root, ways, [v for v in columns if any(v in part for way in ways for part in way)])

    narrow, wide = expression(triple.subject), expression(triple.object)
    is_mutual = triple.predicate == OWL.equivalentClass
    if is_mutual and triple.object not in nodes:
        narrow, wide = wide, narrow
    for binding in subsumptions(inquiry, narrow, wide, context.choices):
        if not is_mutual or is_subclass(inquiry, wide.given(binding), narrow.given(binding)):
            yield tuple([binding[variable] for variable in columns])
    for first, second in [(narrow, wide), (wide, narrow)][: 1 + is_mutual]:
        inquiry.note_gaps(first.predicates, second.predicates)
