"""Proofs. The rewriting finds the few facts behind an answer, and a chase of just those shows how it follows."""

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from itertools import islice

from omq.explaining.inspector import Binding, Inspector, in_graph
from omq.explaining.tracing import Match, Tracer, matched
from omq.planning.class_expressions import unfold_class_expressions
from omq.planning.context import is_vocabulary
from omq.planning.datatype_tests import datatype_test, is_datatype_test, same_value
from omq.planning.facts import as_atom, matching
from omq.planning.formulas import formula
from omq.planning.open_triples import is_open
from omq.planning.schema_relations import RELATIONS
from omq.planning.taxonomy import A, B
from omq.rewriting.auto.rule_index import transitive_property
from omq.rewriting.budget import Budget
from omq.rewriting.chase import Chased, chase
from owl2rules.logic.homomorphism import homomorphisms
from owl2rules.logic.rules import CQ, Atom, Origin, Rule, variables_of
from owl2rules.owl.vocabulary import DECLARATION_TYPES
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDFS
from sparql import algebra as a

_MAX_DEPTH = 64
_LONG_ROUTE = 20
_SAME_VALUE = Origin("the two literals having one value")
_MATCHES_COMPARED = 100
_SUPPOSED: dict[IRI, tuple[Term, ...]] = {RDFS.subClassOf: (A,), RDFS.subPropertyOf: (A, B)}


@dataclass(eq=False)
class Derived:
    """An atom, with the rule that gives it from its premises, or with none if it is given."""

    atom: Atom
    graph: Constant | None = None
    rule: Rule | None = None
    premises: list["Derived"] = field(default_factory=list)
    unnamed: frozenset[BlankNode] = frozenset()
    entailed: bool = False
    """A statement about the ontology's own terms; its premise, if any, shows it for a supposed individual."""


def prove_match(match: Match, inspector: Inspector) -> list[Derived]:
    """One tree for each triple. A chase finds no class or axiom for a variable, so those are looked up first."""
    ways = unfold_class_expressions(match.triples, inspector.context)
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
    return prove_query(CQ((), tuple(dict.fromkeys(atoms))), match.graph, inspector)


def prove_query(query: CQ, graph: Constant | None, inspector: Inspector) -> list[Derived]:
    """One tree for each atom, under one match of the query."""
    return next(proofs_of(CQ((), query.atoms), graph, inspector, 1), [])


def proofs_of(query: CQ, graph: Constant | None, inspector: Inspector, limit: int) -> Iterator[list[Derived]]:
    """The trees of up to `limit` matches of a Boolean query."""
    context = inspector.context_in(graph)
    rules = [] if context.semantics == "none" else context.reasoner.relevant_rules(query)
    about_terms = [atom for atom in query.atoms if _is_about_terms(atom)]
    found = formula(CQ((), tuple(atom for atom in query.atoms if atom not in about_terms)), context)
    for row, matches in Tracer(inspector, reasoned=False).traces(in_graph(found, graph), limit):
        facts = [as_atom(triple) for match in matches for triple in match.triples]
        atoms = (*facts, *query.atoms, *(atom for rule in rules for atom in (*rule.body, *rule.head)))
        terms = {*row.values(), *(term for atom in atoms for term in atom.terms)}
        # A row of VALUES does not say which fact it is, so offer all that speak only of these terms.
        facts += [fact for fact in context.facts if terms.issuperset(fact.terms)]
        given, usable = [*facts, *about_terms], [*rules, *_respellings(facts, inspector)]
        trees = []
        if len(matches) > _LONG_ROUTE and any(map(transitive_property, rules)):
            starts = {*row.values(), *(term for atom in query.atoms for term in atom.terms)}
            trees = derive(query, given, list(_chains_from(starts, usable)), inspector, graph)
        trees = trees or derive(query, given, usable, inspector, graph)
        for tree in trees:
            if tree.atom in about_terms:
                tree.entailed, tree.premises = True, _supposing(tree.atom, inspector)
        yield trees


def _chains_from(starts: Set[Term], rules: Iterable[Rule]) -> Iterator[Rule]:
    """The rules, with transitivity only from these terms. In full, it takes time cubic in the length of a route."""
    constants = sorted(term for term in starts if not isinstance(term, Variable))
    for rule in rules:
        if transitive_property(rule) is None:
            yield rule
            continue
        for start in ({rule.head[0].terms[0]: constant} for constant in constants):
            body, head = (tuple(atom.substitute(start) for atom in atoms) for atoms in (rule.body, rule.head))
            yield replace(rule, body=body, head=head)


def _respellings(facts: Sequence[Atom], inspector: Inspector) -> Iterator[Rule]:
    """A rule for each fact whose literal is another spelling of one that an axiom tests."""
    tested, other = inspector.context.reasoner.tested_values, inspector.context.fresh()
    for fact in facts:
        if tested and len(fact.terms) == 2 and isinstance(value := fact.terms[1], Literal):
            equal = a.Filter(matching((other,), [(literal,) for literal in sorted(tested)]), same_value(other, value))
            for row in inspector.rows(equal):
                yield Rule((fact,), (Atom(fact.predicate, (fact.terms[0], row[other])),), _SAME_VALUE)


def _is_about_terms(atom: Atom) -> bool:
    """Whether it states an axiom or a declaration, which no chase derives."""
    ground = not any(isinstance(term, Variable) for term in atom.terms)
    return ground and (
        atom.predicate in RELATIONS or atom.predicate in DECLARATION_TYPES or atom.predicate == OWL.differentFrom
    )


def _supposing(statement: Atom, inspector: Inspector) -> list[Derived]:
    """Shows an inclusion by supposing a member of its left side."""
    terms = _SUPPOSED.get(statement.predicate)
    if terms is None or not all(isinstance(term, IRI) for term in statement.terms):
        return []
    given, goal = (Atom(name, terms) for name in statement.terms if isinstance(name, IRI))
    return from_supposition(given, CQ((), (goal,)), inspector)


def from_supposition(given: Atom, query: CQ, inspector: Inspector) -> list[Derived]:
    return derive(query, [given], inspector.context.reasoner.relevant_rules(query), inspector, None)


def derive(
    query: CQ, facts: Sequence[Atom], rules: Sequence[Rule], inspector: Inspector, graph: Constant | None
) -> list[Derived]:
    """Unnamed individuals are invented one level at a time, so the proof has as few levels as will do."""
    facts = [*facts, *_built_in_facts(query, facts, rules, inspector)]
    for depth in range(_MAX_DEPTH):
        chased = chase(facts, rules, Budget(inspector.run.deadline), depth)
        matches = list(islice(homomorphisms(query.atoms, chased.atoms), _MATCHES_COMPARED))
        if matches:
            trees = _trees(chased, graph)
            rank = {atom: position for position, atom in enumerate(chased.atoms)}
            best = min(matches, key=lambda match: sum(rank[atom.substitute(match)] for atom in query.atoms))
            return [trees[atom.substitute(best)] for atom in query.atoms]
        if chased.complete:
            break
    return []


def _trees(chased: Chased, graph: Constant | None) -> dict[Atom, Derived]:
    trees: dict[Atom, Derived] = {}
    for atom in chased.atoms:
        rule, premises = chased.derivations.get(atom, (None, ()))
        trees[atom] = Derived(atom, graph, rule, [trees[premise] for premise in premises], chased.nulls)
    return trees


def _built_in_facts(query: CQ, facts: Iterable[Atom], rules: Sequence[Rule], inspector: Inspector) -> Iterator[Atom]:
    bodies = [*query.atoms, *(atom for rule in rules for atom in rule.body)]
    atoms = (*facts, *bodies, *(atom for rule in rules for atom in rule.head))
    terms: list[Term] = list({term: None for atom in atoms for term in atom.terms if not isinstance(term, Variable)})
    for name, arity in dict.fromkeys(atom.signature for atom in bodies):
        if name == OWL.Thing:
            yield from (Atom(name, (term,)) for term in [t for t in terms if not isinstance(t, Literal)] or [A])
        elif arity == 1 and is_datatype_test(name):
            value = inspector.context.fresh()
            members = a.Filter(matching((value,), [(term,) for term in terms]), datatype_test(name, value))
            yield from (Atom(name, (row[value],)) for row in inspector.rows(members))
