"""Proofs. The rewriting finds the few facts behind an answer, and a chase of just those shows how it follows."""

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace

from omq.explaining.conditions import split_conditions
from omq.explaining.deriving import Step, derive
from omq.explaining.inclusions import Inclusion, split_inclusions
from omq.explaining.inspector import Binding, Inspector, in_graph
from omq.explaining.supposing import consequence, included, supposing
from omq.explaining.tracing import Match, Tracer, matched
from omq.planning.context import Context, is_vocabulary
from omq.planning.formulas import formula, has_equals
from omq.planning.knowledge.differences import clashes_if_equal, differing_by_function
from omq.planning.knowledge.facts import as_atom
from omq.planning.patterns.class_expressions import Triples, unfold_class_expressions
from omq.planning.patterns.open_triples import is_open
from omq.planning.schema.relations import RELATIONS
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.owl.vocabulary import DECLARATION_TYPES
from owl2rules.rdf.terms import Constant, Term, Variable
from owl2rules.rdf.vocabulary import OWL
from sparql import algebra as a

_LONG_ROUTE = 20
_DIFFERENT = (OWL.differentFrom, 2)


def prove_match(match: Match, inspector: Inspector) -> list[Step]:
    """One tree for each triple. A chase finds no class or axiom for a variable, so those are looked up first."""
    inclusions, others = split_inclusions(match.triples, inspector.context)
    ways = unfold_class_expressions(others, inspector.context)
    holding = (way for way in ways if len(ways) == 1 or inspector.matches(in_graph(a.BGP(way), match.graph)))
    triples = next(holding, ())
    closed = (as_atom(triple) for triple in triples if not is_open(triple))
    schema = [atom for atom in closed if is_vocabulary(atom.predicate) and atom.predicate != OWL.Thing]
    classes = [t.object for t in triples if is_open(t) and isinstance(t.object, Variable)]
    row: Binding = {}
    if variables := tuple(dict.fromkeys((*variables_of(schema), *classes))):
        whole = in_graph(a.BGP(triples), match.graph)
        row = next(inspector.rows(a.Project(inspector.planned(whole, set(variables)), variables), 1), {})
    atoms = map(as_atom, matched(triples, row, match.graph).triples)
    query = CQ((), tuple(dict.fromkeys(atoms)))
    steps = [step for inclusion in inclusions for step in _prove_inclusion(inclusion, inspector)]
    return [*steps, *(prove_query(query, match.graph, inspector) if query.atoms else ())]


def _prove_inclusion(inclusion: Inclusion, inspector: Inspector) -> Iterator[Step]:
    def atoms(way: Triples) -> list[Atom]:
        """A filler or a property that the row leaves open says nothing."""
        return [as_atom(triple) for triple in way if not is_open(triple)]

    for narrow, wide in inclusion.directions():
        for way in narrow:
            yield from included(atoms(way), list(map(atoms, wide)), inspector)


def prove_query(query: CQ, graph: Constant | None, inspector: Inspector) -> list[Step]:
    """One tree for each atom, under one match of the query."""
    return next(proofs_of(CQ((), query.atoms), graph, inspector, 1), [])


def proofs_of(query: CQ, graph: Constant | None, inspector: Inspector, limit: int) -> Iterator[list[Step]]:
    """The trees of up to `limit` matches of a Boolean query."""
    context = inspector.context_in(graph)
    rules = [] if context.semantics == "none" else _helping(query, context)
    about_terms = [atom for atom in query.atoms if _is_about_terms(atom)]
    asked, _ = split_conditions([atom for atom in query.atoms if atom not in about_terms])
    found = formula(CQ((), asked), context)
    for row, matches in Tracer(inspector, reasoned=False).traces(in_graph(found, graph), limit):
        facts = [as_atom(triple) for match in matches for triple in match.triples]
        starts = {*row.values(), *(term for atom in query.atoms for term in atom.terms)}
        atoms = (*facts, *(atom for rule in rules for atom in (*rule.body, *rule.head)))
        terms = starts.union(*(atom.terms for atom in atoms), *(match.values for match in matches))
        # A row of VALUES does not say which fact it is, so offer all that speak only of these terms.
        differences = [Atom(OWL.differentFrom, pair) for pair in context.reasoner.schema.rows.get(_DIFFERENT, ())]
        facts += [fact for fact in (*context.facts, *differences) if terms.issuperset(fact.terms)]
        given = [*facts, *about_terms]
        tries = [_anchored(rules, starts, end) for end in (0, -1)] if len(facts) > _LONG_ROUTE else []
        proofs = (derive(query, given, usable, inspector, graph) for usable in (*filter(None, tries), rules))
        trees = next(filter(None, proofs), None) or _by_cases(query, facts, graph, inspector)
        for tree in trees:
            if tree.atom in about_terms:
                tree.entailed, tree.premises = True, supposing(tree.atom, inspector)
        yield trees


def _helping(query: CQ, context: Context) -> list[Rule]:
    """The rules that a proof of the query could use."""
    reasoner = context.reasoner
    index = reasoner.first_order_rewriter.index
    is_equating = has_equals(context) or context.live.merges_unnamed
    more = list(filter(context.live.can_fire, reasoner.equalities)) if is_equating else []
    goals = CQ((), (*query.atoms, *(atom for rule in more for atom in rule.body)))
    if _DIFFERENT in index.needed_for(atom.signature for atom in goals.atoms):
        for constraint in filter(context.live.can_fire, reasoner.ontology.constraints):
            clashes = clashes_if_equal(constraint.body)
            more += [Rule(atoms, (Atom(OWL.differentFrom, pair),), constraint.origin) for pair, atoms in clashes]
        for rule in filter(context.live.can_fire, reasoner.ontology.equalities):
            more += [
                Rule(atoms, (Atom(OWL.differentFrom, pair),), rule.origin)
                for pair, atoms in differing_by_function(rule)
            ]
        goals = CQ((), (*query.atoms, *(atom for rule in more for atom in rule.body)))
    computing = (indexed.rule for indexed in index.helping(goals) if indexed.computes)
    return [*reasoner.relevant_rules(goals), *computing, *more]


def _anchored(rules: Iterable[Rule], starts: Set[Term], end: int) -> list[Rule]:
    """The rules, with recursive properties only from, or only to, these terms; none if no property is recursive.

    In full, such a property takes time quadratic or cubic in the length of a route.
    """
    constants = sorted(term for term in starts if not isinstance(term, Variable))
    anchored, is_changed = [], False
    for rule in rules:
        head = rule.head[0]
        if len(head.terms) != 2 or len(rule.body) < 2 or all(x.signature != head.signature for x in rule.body):
            anchored.append(rule)
            continue
        is_changed = True
        for start in ({head.terms[end]: constant} for constant in constants if head.terms[end] in rule.frontier):
            body, heads = (tuple(atom.substitute(start) for atom in atoms) for atoms in (rule.body, rule.head))
            anchored.append(replace(rule, body=body, head=heads))
    return anchored if is_changed else []


def _by_cases(query: CQ, facts: Sequence[Atom], graph: Constant | None, inspector: Inspector) -> list[Step]:
    """Where the chase finds no proof, the saturation may still name the axioms."""
    is_rooted = any(not isinstance(term, Variable) for atom in query.atoms for term in atom.terms)
    steps = consequence(facts, query.atoms, inspector, graph) if is_rooted else []
    given = [Step(fact, graph) for fact in facts]
    return steps or [Step(atom, graph, premises=given, entailed=True) for atom in query.atoms]


def _is_about_terms(atom: Atom) -> bool:
    """Whether it states an axiom or a declaration, which no chase derives."""
    return not variables_of([atom]) and (atom.predicate in RELATIONS or atom.predicate in DECLARATION_TYPES)
