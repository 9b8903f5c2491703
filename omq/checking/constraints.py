"""Contradictions in the data, and classes and properties that can have no members."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from omq.checking.emptiness import empty_terms
from omq.checking.report import CheckReport, Unsatisfiable, Violation
from omq.explaining.conditions import meeting, split_conditions
from omq.explaining.deriving import A, B, Step
from omq.explaining.inspector import Inspector, in_graph
from omq.explaining.proving import proofs_of, prove_query
from omq.explaining.rendering import Renderer
from omq.explaining.supposing import DIFFERENCE, NO_MEMBERS, contradiction
from omq.planning.formulas import formula, has_equals
from omq.planning.knowledge.datatype_tests import same_value
from omq.planning.knowledge.facts import matching
from omq.planning.unions.stored_facts import asserted, is_test
from omq.reports import CHECK_LOSS, axiom_of
from omq.rewriting.auto.anchors import named_terms
from omq.session import Session
from omq.sources.data_axioms import axioms_in
from owl2rules.base.graphs import reachable
from owl2rules.logic.computed import DIFFERENT_VALUES
from owl2rules.logic.ontology import Ontology
from owl2rules.logic.rules import CQ, Atom, Origin, Rule, variables_of
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import Constant, Literal, Variable
from owl2rules.rdf.vocabulary import OWL, RDFS
from sparql import algebra as a

VIOLATIONS_SHOWN = 50
"""For each axiom."""

_ROWS = 2 * VIOLATIONS_SHOWN + 2  # a symmetric constraint finds each clash twice
_X, _Y, _GRAPH = Variable("X"), Variable("Y"), Hidden.REWRITING.variable("g")


def check(session: Session, mapping_faults: tuple[str, ...]) -> CheckReport:
    """Each negative constraint is rewritten and run like any query, in every graph."""
    inspector = Inspector(session, session.deadline(), semantics="certain", all_names=True)
    renderer = Renderer(inspector)
    is_unread = session.settings.semantics == "none" and session.source.may_hold_axioms
    if is_unread and axioms_in(session.backend, inspector.run.deadline):
        session.report(f"{CHECK_LOSS}: with the semantics `none`, the axioms in the data are not read")
    graphs = (None,) if next(session.backend.graph_names(), None) is None else (None, _GRAPH)
    violations: list[Violation] = []
    cut_short: list[str] = []
    ontology, empty = inspector.context.reasoner.ontology, empty_terms(inspector)
    # Where it takes reasoning by cases to show a class empty, its members break no constraint of the ontology's own.
    by_cases = [
        replace(rule, body=(atom.substitute({A: _X, B: _Y}),)) for atom, (rule, _) in empty.items() if not rule.body
    ]
    computing = [rule for rule in ontology.computing if not rule.head]
    constraints = (*ontology.constraints, *computing, *by_cases, *_built_in_constraints(ontology, renderer))
    for axiom, found in _findings(constraints, graphs, inspector):
        violations += [Violation(axiom, renderer.proofs(trees)) for trees in found[:VIOLATIONS_SHOWN]]
        cut_short += [axiom] if len(found) > VIOLATIONS_SHOWN else []
    if not violations and inspector.context.inquiry.taxonomy.is_subclass(OWL.Thing, OWL.Nothing):
        # There is always some individual, even when the data names none.
        constraint, trees = contradiction(Atom(OWL.Thing, (A,)), inspector)
        violations.append(Violation(axiom_of(constraint, ontology), renderer.proofs(trees)))
    unsatisfiable = tuple(
        Unsatisfiable(
            "class" if len(terms) == 1 else "property",
            name.value,
            axiom_of(constraint, ontology),
            renderer.proofs(trees),
        )
        for (name, terms), (constraint, trees) in empty.items()
    )
    for warning in session.warnings(inspector.context, CHECK_LOSS):
        session.report(warning)
    return CheckReport(tuple(violations), unsatisfiable, mapping_faults, tuple(dict.fromkeys(cut_short)))


def _findings(
    constraints: Iterable[Rule], graphs: Sequence[Variable | None], inspector: Inspector
) -> Iterator[tuple[str, list[list[Step]]]]:
    """Each axiom, with the proofs of each of its clashes."""
    ontology = inspector.context.reasoner.ontology
    for constraint in dict.fromkeys(constraints):
        found = _distinct(clash for graph in graphs for clash in _clashes(constraint, inspector, graph))
        yield axiom_of(constraint, ontology), found
    found = _distinct(clash for graph in graphs for clash in _different_from_themselves(inspector, graph))
    yield "nothing is different from itself", found
    found = _distinct(clash for graph in graphs for clash in _same_and_different(inspector, graph))
    yield axiom_of(DIFFERENCE, ontology), found


def _same_and_different(inspector: Inspector, graph: Variable | None) -> Iterator[list[Step]]:
    """The members of an `owl:AllDifferent` are joined by its number, so that a large one costs no square."""
    context = inspector.context_in(graph)
    if not has_equals(context):
        return
    different, same = DIFFERENCE.body
    groups = context.reasoner.ontology.all_different
    members = [(Literal(str(number)), member) for number, group in enumerate(groups) for member in group]
    equal = formula(CQ(same.terms, (same,)), context)
    group = context.fresh()
    listed = a.join((matching((group, _X), members), equal, matching((group, _Y), members)))
    stated = asserted(a.TriplePattern(_X, OWL.differentFrom, _Y), context)
    if different.signature in context.reasoner.signatures:  # A rule may conclude it.
        stated = formula(CQ(different.terms, (different,)), replace(context, derive_differences=False))
    pairs = a.Filter(a.union((listed, a.join((stated, equal)))), a.Call("!", (a.Call("SAMETERM", (_X, _Y)),)))
    for row in inspector.rows(a.Distinct(a.Project(in_graph(pairs, graph), (_X, _Y, *filter(None, [graph])))), _ROWS):
        pair, name = (row[_X], row[_Y]), row.get(_GRAPH)
        if any(set(pair).issubset(group) for group in groups):
            yield [
                Step(different._replace(terms=pair)),
                *prove_query(CQ((), (same._replace(terms=pair),)), name, inspector),
            ]
        else:
            yield prove_query(CQ((), (different._replace(terms=pair), same._replace(terms=pair))), name, inspector)


def _different_from_themselves(inspector: Inspector, graph: Variable | None) -> Iterator[list[Step]]:
    """For triples that were not read as axioms, such as mapped ones; the others have a constraint each."""
    context = inspector.context_in(graph)
    if not context.probes.stored((OWL.differentFrom, 2)):
        return
    forbidden = {constraint.body for constraint in context.reasoner.ontology.constraints}
    for row in inspector.rows(in_graph(asserted(a.TriplePattern(_X, OWL.differentFrom, _X), context), graph)):
        if (Atom(OWL.Thing, (row[_X],)),) not in forbidden:
            yield [Step(Atom(OWL.differentFrom, (row[_X], row[_X])), row.get(_GRAPH))]


def _built_in_constraints(ontology: Ontology, renderer: Renderer) -> Iterator[Rule]:
    yield NO_MEMBERS
    for name in (OWL.bottomObjectProperty, OWL.bottomDataProperty):
        yield Rule((Atom(name, (_X, _Y)),), (), Origin(f"{shorten(name, renderer.prefixes)} relates nothing"))
    for name in sorted(ontology.object_properties - ontology.data_properties):
        origin = Origin(f"{shorten(name, renderer.prefixes)} is an object property, so takes no literal")
        yield Rule((Atom(name, (_X, _Y)), Atom(RDFS.Literal, (_Y,))), (), origin)


def _clashes(constraint: Rule, inspector: Inspector, graph: Variable | None) -> Iterator[list[Step]]:
    """Among named individuals first, since each of those is one row however many ways it is derived."""
    context, (body, conditions) = inspector.context_in(graph), split_conditions(constraint.body)
    if not all(context.live.holds_somewhere(atom.signature) or is_test(atom) for atom in body):
        return
    variables = variables_of(body)
    named = in_graph(meeting(formula(CQ(variables, body), context), variables, conditions), graph)
    columns = (*variables, *([graph] if graph else []))
    rows = list(inspector.rows(a.Distinct(a.Project(named, columns)), _ROWS))
    for row in rows:
        yield prove_query(CQ((), constraint.body).substitute(dict(row.items())), row.get(_GRAPH), inspector)
    if conditions:
        return
    yield from _clashes_by_value(constraint, inspector, graph)
    anchored = named_terms(CQ((), body), context.reasoner.rewriter.hierarchy, context.live)
    if anchored.issuperset(variables):
        return
    anywhere = a.Distinct(a.Project(in_graph(formula(CQ((), body), context), graph), columns[len(variables) :]))
    graphs: list[Constant | None] = [row.get(_GRAPH) for row in inspector.rows(anywhere, VIOLATIONS_SHOWN)]
    for name in graphs:
        for trees in proofs_of(CQ((), body), name, inspector, _ROWS):
            if not rows or any(not tree.unnamed.isdisjoint(tree.atom.terms) for tree in trees):
                yield trees


def _clashes_by_value(constraint: Rule, inspector: Inspector, graph: Variable | None) -> Iterator[list[Step]]:
    """Disjoint data properties also clash on two spellings of one value."""
    context = inspector.context_in(graph)
    data_properties = context.reasoner.ontology.data_properties
    match constraint.body:
        case (Atom(name, (subject, Variable() as value)) as first, Atom(other, terms)) if terms == first.terms:
            if name in data_properties or other in data_properties:
                respelt = context.fresh()
                atoms = (first, Atom(other, (subject, respelt)))
                differing = a.Call("!", (a.Call("SAMETERM", (value, respelt)),))
                named = in_graph(formula(CQ(variables_of(atoms), atoms), context), graph)
                for row in inspector.rows(
                    a.Filter(named, a.Call("&&", (differing, same_value(value, respelt)))), _ROWS
                ):
                    yield prove_query(CQ((), atoms).substitute(dict(row.items())), row.get(_GRAPH), inspector)


def _distinct(clashes: Iterator[list[Step]]) -> list[list[Step]]:
    """One for each set of facts, which a default graph may share with a named one; and one more than will be shown."""
    found: dict[frozenset[Atom], list[Step]] = {}
    for trees in clashes:
        steps = reachable(trees, lambda step: step.premises)
        found.setdefault(frozenset(_unordered(step.atom) for step in steps if step.rule is None), trees)
        if len(found) > VIOLATIONS_SHOWN:
            break
    return list(found.values())


def _unordered(fact: Atom) -> Atom:
    is_symmetric = fact.predicate in (OWL.differentFrom, DIFFERENT_VALUES)
    return fact._replace(terms=tuple(sorted(fact.terms))) if is_symmetric else fact
