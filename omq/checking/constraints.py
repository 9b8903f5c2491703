"""Contradictions in the data, and classes and properties that can have no members."""

from collections.abc import Iterator, Sequence

from omq.checking.report import CheckReport, Unsatisfiable, Violation
from omq.explaining.inspector import Inspector, in_graph
from omq.explaining.proving import Derived, from_supposition, proofs_of, prove_query
from omq.explaining.rendering import Renderer
from omq.planning.datatype_tests import same_value
from omq.planning.formulas import formula, is_test
from omq.planning.open_triples import asserted
from omq.planning.taxonomy import A, B
from omq.reports import axiom_of
from omq.rewriting.auto.anchors import named_terms
from omq.session import Session
from omq.sources.data_axioms import axioms_in
from owl2rules.logic.ontology import Ontology
from owl2rules.logic.rules import CQ, Atom, Origin, Rule, variables_of
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import Constant, Variable
from owl2rules.rdf.vocabulary import OWL, RDFS
from sparql import algebra as a

VIOLATIONS_SHOWN = 50
"""For each axiom."""

_ROWS = 2 * VIOLATIONS_SHOWN + 2  # a symmetric constraint finds each clash twice
_X, _Y, _GRAPH = Variable("X"), Variable("Y"), Hidden.REWRITING.variable("g")


def check(session: Session, mapping_faults: tuple[str, ...]) -> CheckReport:
    """Each negative constraint is rewritten and run like any query, in every graph."""
    inspector = Inspector(session, session.deadline(), semantics="certain")
    renderer = Renderer(inspector)
    is_unread = session.settings.semantics == "none" and session.source.may_hold_axioms
    if is_unread and axioms_in(session.backend, inspector.run.deadline):
        session.report("the check may miss faults: with the semantics `none`, the axioms in the data are not read")
    graphs = (None,) if next(session.backend.graph_names(), None) is None else (None, _GRAPH)
    violations: list[Violation] = []
    cut_short: list[str] = []
    for axiom, found in _findings(graphs, inspector, renderer):
        violations += [Violation(axiom, renderer.proofs(trees)) for trees in found[:VIOLATIONS_SHOWN]]
        cut_short += [axiom] if len(found) > VIOLATIONS_SHOWN else []
    unsatisfiable = tuple(_unsatisfiable(inspector, renderer))
    for warning in session.warnings(inspector.context, "the check may miss faults"):
        session.report(warning)
    return CheckReport(tuple(violations), unsatisfiable, mapping_faults, tuple(dict.fromkeys(cut_short)))


def _findings(
    graphs: Sequence[Variable | None], inspector: Inspector, renderer: Renderer
) -> Iterator[tuple[str, list[list[Derived]]]]:
    """Each axiom, with the proofs of each of its clashes."""
    ontology = inspector.context.reasoner.ontology
    for constraint in dict.fromkeys((*ontology.constraints, *_built_in_constraints(ontology, renderer))):
        found = _distinct(clash for graph in graphs for clash in _clashes(constraint, inspector, graph))
        yield axiom_of(constraint, ontology), found or _with_any_individual(constraint, inspector)
    found = _distinct(clash for graph in graphs for clash in _different_from_themselves(inspector, graph))
    yield "nothing is different from itself", found


def _different_from_themselves(inspector: Inspector, graph: Variable | None) -> Iterator[list[Derived]]:
    """For triples that were not read as axioms, such as mapped ones; the others have a constraint each."""
    context = inspector.context_in(graph)
    if not context.probes.stored((OWL.differentFrom, 2)):
        return
    forbidden = {constraint.body for constraint in context.reasoner.ontology.constraints}
    for row in inspector.rows(in_graph(asserted(a.TriplePattern(_X, OWL.differentFrom, _X), context), graph)):
        if (Atom(OWL.Thing, (row[_X],)),) not in forbidden:
            yield [Derived(Atom(OWL.differentFrom, (row[_X], row[_X])), row.get(_GRAPH))]


def _built_in_constraints(ontology: Ontology, renderer: Renderer) -> Iterator[Rule]:
    yield Rule((Atom(OWL.Nothing, (_X,)),), (), Origin("owl:Nothing has no members"))
    for name in (OWL.bottomObjectProperty, OWL.bottomDataProperty):
        yield Rule((Atom(name, (_X, _Y)),), (), Origin(f"{shorten(name, renderer.prefixes)} relates nothing"))
    for name in sorted(ontology.object_properties - ontology.data_properties):
        origin = Origin(f"{shorten(name, renderer.prefixes)} is an object property, so takes no literal")
        yield Rule((Atom(name, (_X, _Y)), Atom(RDFS.Literal, (_Y,))), (), origin)


def _clashes(constraint: Rule, inspector: Inspector, graph: Variable | None) -> Iterator[list[Derived]]:
    """Among named individuals first, since each of those is one row however many ways it is derived."""
    context, body = inspector.context_in(graph), constraint.body
    if not all(context.live.holds_somewhere(atom.signature) or is_test(atom) for atom in body):
        return
    variables = variables_of(body)
    named = in_graph(formula(CQ(variables, body), context), graph)
    columns = (*variables, *([graph] if graph else []))
    rows = list(inspector.rows(a.Distinct(a.Project(named, columns)), _ROWS))
    for row in rows:
        yield prove_query(CQ((), body).substitute(dict(row.items())), row.get(_GRAPH), inspector)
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


def _clashes_by_value(constraint: Rule, inspector: Inspector, graph: Variable | None) -> Iterator[list[Derived]]:
    """Disjoint data properties also clash on two spellings of one value."""
    context = inspector.context_in(graph)
    data_properties = context.reasoner.ontology.data_properties
    match constraint.body:
        case (Atom(name, (subject, Variable() as value)) as first, Atom(other, terms)) if terms == first.terms:
            if name in data_properties or other in data_properties:
                twin = context.fresh()
                atoms = (first, Atom(other, (subject, twin)))
                differing = a.Call("!", (a.Call("SAMETERM", (value, twin)),))
                named = in_graph(formula(CQ(variables_of(atoms), atoms), context), graph)
                for row in inspector.rows(a.Filter(named, a.Call("&&", (differing, same_value(value, twin)))), _ROWS):
                    yield prove_query(CQ((), atoms).substitute(dict(row.items())), row.get(_GRAPH), inspector)


def _with_any_individual(constraint: Rule, inspector: Inspector) -> list[list[Derived]]:
    """There is always some individual, even when the data names none."""
    query = CQ((), constraint.body)
    index = inspector.context.reasoner.rewriter.index
    needs_things = (OWL.Thing, 1) in index.needed_for(atom.signature for atom in query.atoms)
    if needs_things and inspector.context.inquiry.holds_of_anything(query):
        return [from_supposition(Atom(OWL.Thing, (A,)), query, inspector)]
    return []


def _distinct(clashes: Iterator[list[Derived]]) -> list[list[Derived]]:
    """One for each set of facts, which a default graph may share with a named one; and one more than will be shown."""
    found: dict[frozenset[Atom], list[Derived]] = {}
    for trees in clashes:
        steps = dict.fromkeys(trees)
        pending = list(trees)
        while pending:
            fresh = [premise for premise in pending.pop().premises if premise not in steps]
            steps.update(dict.fromkeys(fresh))
            pending += fresh
        found.setdefault(frozenset(step.atom for step in steps if step.rule is None), trees)
        if len(found) > VIOLATIONS_SHOWN:
            break
    return list(found.values())


def _unsatisfiable(inspector: Inspector, renderer: Renderer) -> Iterator[Unsatisfiable]:
    context = inspector.context
    for (name, arity), constraint in sorted(context.inquiry.unsatisfiable.items(), key=lambda item: item[0]):
        if name not in (OWL.Nothing, OWL.bottomObjectProperty, OWL.bottomDataProperty):
            proofs = renderer.proofs(from_supposition(Atom(name, (A, B)[:arity]), CQ((), constraint.body), inspector))
            axiom = axiom_of(constraint, context.reasoner.ontology)
            yield Unsatisfiable("class" if arity == 1 else "property", name.value, axiom, proofs)
