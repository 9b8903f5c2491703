"""A basic graph pattern under reasoning, with the right number of rows.

Plain SPARQL gives a row for each binding of all the variables, and logic one for each certain answer. Both are kept:
the pattern is rewritten once with every variable named, and once with only the used ones, and the second is
left-joined to the first. If every pilot flies something, `?x :flies []` so gives two rows for a pilot with two named
planes, and one for a pilot with none. Where duplicates do not count, the second rewriting is enough.
"""

from collections.abc import Iterator, Sequence, Set
from enum import Enum, auto

from omq.planning.context import Context, is_vocabulary
from omq.planning.formulas import formula
from omq.planning.knowledge.facts import as_atom
from omq.planning.knowledge.vocabulary import is_listed
from omq.planning.patterns.class_expressions import unfold_class_expressions
from omq.planning.patterns.open_triples import declared, is_open, name_variable, open_formula, with_value
from omq.planning.patterns.schema_patterns import split_schema_triples
from omq.planning.schema.relations import RELATIONS
from omq.planning.unions.guards import guard
from omq.planning.unions.stored_facts import asserted, bound
from omq.rewriting.auto.anchors import inventors, named_terms
from owl2rules.base.components import connected
from owl2rules.logic.rules import CQ, Atom
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF
from sparql import algebra as a
from sparql.algebra import EMPTY, Pattern, TriplePattern
from sparql.traversal import in_scope, walk


class Duplicates(Enum):
    """What the rest of the query makes of a repeated solution."""

    COUNTED = auto()
    IGNORED = auto()
    REMOVED = auto()
    """Ignored, and dropped before they can multiply in a join."""


def plan_basic_pattern(pattern: a.BGP, used: Set[Variable], duplicates: Duplicates, context: Context) -> Pattern:
    if not pattern.triples:
        return pattern
    if context.semantics == "none":
        return as_set(_unreasoned(pattern.triples, context), in_scope(pattern), duplicates)
    context.written.update((triple.predicate, triple.object) for triple in pattern.triples)
    context.predicate_variables.update(_predicates_in(pattern.triples))
    formulas, triples = split_schema_triples(pattern.triples, used, context)
    if not formulas:
        return _plan_triples(pattern, used, duplicates, context)
    if duplicates is Duplicates.REMOVED:
        duplicates = Duplicates.IGNORED
    parts = [as_set(found.pattern, found.variables, duplicates) for found in formulas]
    shared = {*used, *in_scope(a.join(formulas))}
    return a.join((*parts, _plan_triples(a.BGP(triples), shared, duplicates, context) if triples else a.UNIT))


def _plan_triples(pattern: a.BGP, used: Set[Variable], duplicates: Duplicates, context: Context) -> Pattern:
    ways = [way for way in unfold_class_expressions(pattern.triples, context) if all(map(_fits_rdf, way))]
    if not ways:
        return EMPTY
    variables = tuple(v for v in in_scope(pattern) if all(any(v in triple for triple in way) for way in ways))
    wanted = tuple(variable for variable in variables if variable in used)

    def certain() -> Pattern:
        return as_set(a.union(_certain(way, wanted, context) for way in ways), wanted, duplicates)

    if duplicates is not Duplicates.COUNTED and context.semantics == "certain":
        return certain()
    named = as_set(a.union(_named_formula(way, variables, context) for way in ways), variables, duplicates)
    if context.semantics == "w3c" or not any(_may_be_unnamed(way, variables, wanted, context) for way in ways):
        return named
    return with_unnamed_rows(named, certain(), wanted)


def _fits_rdf(triple: TriplePattern) -> bool:
    return not isinstance(triple.subject, Literal) and isinstance(triple.predicate, IRI | Variable)


def _predicates_in(triples: Sequence[TriplePattern]) -> Iterator[tuple[Term, int]]:
    for subject, predicate, object_ in triples:
        if predicate == RDF.type:
            yield object_, 1
        elif isinstance(predicate, IRI) and predicate in RELATIONS:
            yield from zip((subject, object_), RELATIONS[predicate].arities, strict=True)


def with_unnamed_rows(named: Pattern, answers: Pattern, wanted: tuple[Variable, ...]) -> Pattern:
    """One row for each binding to terms of the data, and one for a certain answer that has none."""
    return answers if EMPTY in (named, answers) else a.Project(a.LeftJoin(answers, named), wanted)


def as_set(found: Pattern, variables: tuple[Variable, ...], duplicates: Duplicates) -> Pattern:
    """Each solution once, however many ways it is derived, unless the query drops duplicates anyway."""
    found = _merge_triples(found)
    if found == EMPTY or duplicates is Duplicates.REMOVED:
        return found
    if isinstance(found, a.BGP | a.Distinct) and set(in_scope(found)) == set(variables):
        return found
    factors = _factors(found)
    if len(factors) > 1:  # a product of sets is a set, and can stream
        scopes = (set(in_scope(factor)) for factor in factors)
        kept = (tuple(variable for variable in variables if variable in scope) for scope in scopes)
        return a.join(as_set(factor, own, duplicates) for factor, own in zip(factors, kept, strict=True))
    return a.Distinct(a.Project(found, variables))


def _factors(found: Pattern) -> list[Pattern]:
    """The groups of a join's parts that share no variable."""
    if not isinstance(found, a.Join):
        return [found]
    return [a.join(found.parts[n] for n in group) for group in connected([in_scope(part) for part in found.parts])]


def _merge_triples(found: Pattern) -> Pattern:
    if isinstance(found, a.Join) and all(isinstance(part, a.BGP) for part in found.parts):
        return a.BGP(tuple(triple for node in walk(found) if isinstance(node, a.BGP) for triple in node.triples))
    return found


def _unreasoned(triples: Sequence[TriplePattern], context: Context) -> Pattern:
    def matches(triple: TriplePattern) -> Pattern:
        if is_open(triple):
            return a.union((asserted(triple, context), declared(triple, context)))
        if not isinstance(triple.predicate, IRI) or not is_vocabulary(as_atom(triple).predicate):
            return asserted(triple, context)
        return a.union((asserted(triple, context), context.reasoner.schema.matches(as_atom(triple))))

    return a.join(map(matches, triples))


def conjunctive_query(triples: Sequence[TriplePattern], answer: Sequence[Variable]) -> CQ:
    """A variable that is both subject and object is marked as an individual, so that no literal takes its place."""
    atoms = list(dict.fromkeys(map(as_atom, triples)))
    objects = {triple.object for triple in triples}
    subjects = dict.fromkeys(triple.subject for triple in triples)
    marks = [Atom(OWL.Thing, (term,)) for term in subjects if term in objects and isinstance(term, Variable)]
    return CQ(tuple(answer), tuple(dict.fromkeys((*atoms, *marks))))


def _named_formula(triples: Sequence[TriplePattern], named: Sequence[Variable], context: Context) -> Pattern:
    """The formula in which the given variables, and those of open triples, are terms of the data."""
    opened = [triple for triple in triples if is_open(triple)]
    closed = [triple for triple in triples if not is_open(triple)]
    needed = {*named, *(term for triple in opened for term in triple)}
    answer = [variable for variable in in_scope(a.BGP(tuple(closed))) if variable in needed]
    found = formula(conjunctive_query(closed, answer), context) if closed else a.UNIT
    for subject in dict.fromkeys(triple.subject for triple in closed if triple.subject in answer):
        found = guard(found, subject, context)  # a rule such as "all values are pilots" moves an object here
    return EMPTY if found == EMPTY else a.join((found, *(open_formula(triple, context, found) for triple in opened)))


def _certain(triples: Sequence[TriplePattern], wanted: Sequence[Variable], context: Context) -> Pattern:
    """An open triple either has named ends, or has one of the classes and properties that unnamed individuals get."""
    opened = [triple for triple in triples if is_open(triple)]
    anchored = _anchored(triples, wanted, context) if opened else set()
    for triple in opened:
        if loose := _loose_ends(triple, anchored):
            branches = [_certain(triples, (*wanted, *loose), context)]
            for variable, value in _names_for_unnamed(triple, loose, context):
                context.budget.spend()
                closed = [with_value(other, variable, value) for other in triples]
                found = _certain(closed, [other for other in wanted if other != variable], context)
                branches.append(bound(found, variable, value))
            return a.union(branches)
    return _named_formula(triples, wanted, context)


def _anchored(triples: Sequence[TriplePattern], wanted: Sequence[Variable], context: Context) -> set[Term]:
    """The variables known to be terms of the data. A class or property always is."""
    names = map(name_variable, filter(is_open, triples))
    query = conjunctive_query([triple for triple in triples if not is_open(triple)], wanted)
    return named_terms(CQ((*wanted, *names), query.atoms), context.reasoner.rewriter.hierarchy, context.live)


def _loose_ends(triple: TriplePattern, anchored: set[Term]) -> list[Variable]:
    return [term for term in dict.fromkeys(triple) if isinstance(term, Variable) and term not in anchored]


def _names_for_unnamed(
    triple: TriplePattern, loose: Sequence[Variable], context: Context
) -> Iterator[tuple[Variable, IRI]]:
    """The values of an open triple's class or property under which one of its loose ends can be unnamed."""
    subject, predicate, object_ = triple
    variable, terms = name_variable(triple), (subject, object_) if isinstance(predicate, Variable) else (subject,)
    hierarchy, live = context.reasoner.rewriter.hierarchy, context.live
    candidates = context.reasoner.for_unnamed
    for signature in candidates:
        if signature[1] == len(terms) and is_listed(signature) and live.holds_somewhere(signature):
            found = (inventors(Atom(signature[0], terms), end, (), hierarchy, live) for end in loose)
            if any(rules is None or any(live(indexed) for indexed, _ in rules) for rules in found):
                yield variable, signature[0]
    if len(terms) == 2 and subject in loose and candidates and not isinstance(object_, Literal):
        yield variable, RDF.type


def _may_be_unnamed(
    triples: Sequence[TriplePattern], variables: Sequence[Variable], wanted: Sequence[Variable], context: Context
) -> bool:
    if not context.reasoner.rewriter.index.invents:
        return False
    anchored = _anchored(triples, wanted, context)
    return any(variable not in anchored for variable in variables)
