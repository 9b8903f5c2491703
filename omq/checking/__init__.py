"""Contradictions in the data, and classes and properties that can have no members."""

from collections.abc import Iterator
from itertools import chain

from omq.checking.report import CheckReport, Unsatisfiable, Violation
from omq.explaining.inspector import Inspector, in_graph
from omq.explaining.proving import Derived, from_supposition, proofs_of, prove_query
from omq.explaining.rendering import Renderer
from omq.planning.formulas import formula, is_test
from omq.planning.taxonomy import A, B
from omq.reports import axiom_of
from omq.rewriting.auto.anchors import named_terms
from omq.session import Session
from owl2rules.ontology import Ontology
from owl2rules.prefixes import shorten
from owl2rules.rules import CQ, Atom, Origin, Rule, variables_of
from owl2rules.terms import Constant, Variable
from owl2rules.vocabulary import OWL, RDFS
from sparql import algebra as a

__all__ = ["CheckReport", "check"]

VIOLATIONS_SHOWN = 50
"""For each axiom."""

_X, _Y, _GRAPH = Variable("X"), Variable("Y"), Variable(".vg")


def check(session: Session, mapping_faults: tuple[str, ...]) -> CheckReport:
    """Each negative constraint is rewritten and run like any query, in every graph."""
    inspector = Inspector(session, session.deadline(), semantics="certain")
    renderer, ontology = Renderer(inspector), inspector.context.reasoner.ontology
    has_graphs = next(session.backend.graph_names(), None) is not None
    violations: list[Violation] = []
    cut_short: list[str] = []
    for constraint in dict.fromkeys((*ontology.constraints, *_built_in_constraints(ontology, renderer))):
        axiom = axiom_of(constraint, ontology)
        clashes = chain(
            _clashes(constraint, inspector, None), _clashes(constraint, inspector, _GRAPH) if has_graphs else ()
        )
        found = _distinct(clashes)
        violations += [Violation(axiom, renderer.proofs(trees)) for trees in found[:VIOLATIONS_SHOWN]]
        cut_short += [axiom] if len(found) > VIOLATIONS_SHOWN else []
    unsatisfiable = tuple(_unsatisfiable(inspector, renderer))
    warnings = session.warnings(inspector.context)
    for warning in warnings:
        session.report(warning.replace("this query may miss answers", "the check may miss faults"))
    return CheckReport(tuple(violations), unsatisfiable, mapping_faults, tuple(dict.fromkeys(cut_short)))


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
    # A symmetric constraint finds each clash twice.
    rows = list(inspector.rows(a.Distinct(a.Project(named, columns)), 2 * VIOLATIONS_SHOWN + 2))
    for row in rows:
        yield prove_query(CQ((), body).substitute(dict(row.items())), row.get(_GRAPH), inspector)
    anchored = named_terms(CQ((), body), context.reasoner.rewriter.hierarchy, context.live)
    if anchored.issuperset(variables) and (rows or any(atom.predicate != OWL.Thing for atom in body)):
        return
    anywhere = a.Distinct(a.Project(in_graph(formula(CQ((), body), context), graph), columns[len(variables) :]))
    graphs: list[Constant | None] = [row.get(_GRAPH) for row in inspector.rows(anywhere, VIOLATIONS_SHOWN)]
    for name in graphs:
        for trees in proofs_of(CQ((), body), name, inspector, 2 * VIOLATIONS_SHOWN):
            if not rows or any(not tree.unnamed.isdisjoint(tree.atom.terms) for tree in trees):
                yield trees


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
