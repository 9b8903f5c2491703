"""Datalog rules as clauses of the algebra. Each predicate is a relation, which starts with what the data has."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace

from omq.planning.context import Context
from omq.planning.derived.choice import populated
from omq.planning.derived.compiled import SAME_AS, Compiled, is_condition
from omq.planning.derived.positions import Position, affected_positions, only_at, positions_of
from omq.planning.derived.skolem import is_skolem_function
from omq.planning.knowledge.datatype_tests import computed_expression, datatype_test, is_datatype_test, same_value
from omq.planning.knowledge.differences import clashes_if_equal
from omq.planning.knowledge.facts import matching
from omq.planning.knowledge.reasoner import is_equality
from omq.planning.knowledge.vocabulary import is_listed
from omq.planning.unions.guards import not_literal
from omq.planning.unions.stored_facts import is_test, stored
from omq.rewriting.auto.rule_index import THING
from owl2rules.logic.computed import is_computed, is_function
from owl2rules.logic.rules import Atom, Rule, Signature, variables_of
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import BlankNode, Literal, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, NAMED, OWL, RDF
from sparql import algebra as a
from sparql.algebra import EMPTY, Clause, Program, RelationAtom
from sparql.values.unnamed import UNNAMED, is_named

MEMBERS, TRIPLES = "members", "triples"
"""The relations of all class assertions `(individual, class)`, and of all triples."""

_S, _P, _O = (Hidden.REWRITING.variable(name) for name in "spo")


def relation(signature: Signature) -> str:
    return f"{signature[0]}/{signature[1]}"


def relation_atom(atom: Atom) -> RelationAtom:
    return RelationAtom(relation(atom.signature), atom.terms)


def program_of(compiled: Compiled, context: Context, *, equality: bool, all_names: bool = True) -> Program:
    """The same object for every query on the same data, so that a back end can keep what it has computed."""
    equality = equality or (compiled.has_skolem_terms and context.live.merges_unnamed)
    literals = context.once("literals", lambda: frozenset(_stored_literals(context)))
    key = (context.facts, context.semantics, context.literal_subjects, literals, equality)

    def build() -> Program:
        rules = [rule for rule in compiled.datalog if equality or not is_equality(rule)]
        rules += (differences := list(_differences(rules, context)))
        affected = affected_positions((*literals, *_made_literals(rules)), rules)
        clauses = [
            clause
            for rule in rules
            for clause in clauses_of(
                rule, context, lambda term, body: only_at(term, body, affected), compiled.has_skolem_terms
            )
        ]
        used = dict.fromkeys((*compiled.relations, *(atom.signature for rule in differences for atom in rule.body)))
        clauses += base_clauses(used, context)
        clauses += _listings((s for s in used if s in compiled.derived and is_listed(s) and s != SAME_AS), context)
        verbatim = frozenset({(MEMBERS, 1), (TRIPLES, 1)})
        return Program(tuple(clauses), relation(SAME_AS) if equality else None, verbatim=verbatim)

    program = compiled.programs.get(key, build)
    return program if all_names else compiled.programs.get((key, "one"), lambda: replace(program, all_names=False))


def base_clauses(signatures: Iterable[Signature], context: Context) -> Iterator[Clause]:
    for name, arity in signatures:
        atom = Atom(name, tuple(Hidden.REWRITING.variable(f"c{n}") for n in range(arity)))
        if (name == THING or context.populated(atom.signature)) and (found := stored(atom, context)) != EMPTY:
            yield Clause(relation_atom(atom), patterns=(found,))


def clauses_of(
    rule: Rule,
    context: Context,
    may_be_literal: Callable[[Term, Sequence[Atom]], bool],
    has_skolem_terms: bool,
    as_written: Container[tuple[Term, Term]] = (),
) -> Iterator[Clause]:
    """One for each atom of the head. `as_written` are the properties and literals that match as terms, not by value."""
    atoms = [atom for atom in rule.body if not is_condition(atom) and atom.predicate != THING]
    conditions: list[a.Expression] = []
    tested = context.reasoner.tested_values
    for number, atom in enumerate(atoms):
        value = atom.terms[-1] if len(atom.terms) == 2 else None
        if isinstance(value, Literal) and value in tested and (atom.predicate, value) not in as_written:
            found = Hidden.REWRITING.variable(f"value{number}")
            atoms[number] = Atom(atom.predicate, (atom.terms[0], found))
            conditions.append(same_value(found, value))
    bindings = _bindings(rule.body, set(variables_of(atoms)))
    bound = {*variables_of(atoms), *(variable for variable, _ in bindings)}
    read = set(variables_of((*rule.head, *(atom for atom in rule.body if atom.predicate != THING))))
    individuals = [atom for atom in rule.body if atom.predicate == THING and atom.terms[0] in read - bound]
    if not read <= bound.union(variables_of(individuals)):
        return  # only a test reads some variable, so no term of the data is its value
    conditions += _tests(rule.body, has_skolem_terms)
    if not context.literal_subjects:
        subjects = [atom.terms[0] for atom in rule.body if _has_subject(atom) and len(rule.body) > 1]
        if any(isinstance(term, Literal) for term in subjects):
            return
        conditions += [not_literal(v) for v in variables_of(atoms) if v in subjects and may_be_literal(v, atoms)]
    body = tuple(map(relation_atom, (*atoms, *individuals)))
    for head in rule.head:
        if not is_datatype_test(head.predicate):
            yield Clause(relation_atom(head), body, (), tuple(bindings), tuple(conditions))


def _has_subject(atom: Atom) -> bool:
    return len(atom.terms) in (1, 2) and atom.predicate not in HELPER and not is_condition(atom)


def _bindings(body: Sequence[Atom], bound: set[Variable]) -> list[tuple[Variable, a.Expression]]:
    """Each function after those that give its arguments."""
    pending = [x for x in body if _is_binding(x)]
    bindings: list[tuple[Variable, a.Expression]] = []
    while ready := next((x for x in pending if bound.issuperset(variables_of([x._replace(terms=x.terms[1:])]))), None):
        pending.remove(ready)
        result, *frontier = variables_of([ready])
        if is_skolem_function(ready.predicate):
            bindings.append((result, a.FunctionCall(UNNAMED, (Literal(ready.predicate.value), *frontier))))
        else:
            bindings.append((result, computed_expression(ready)))
        bound.add(result)
    return bindings


def _is_binding(atom: Atom) -> bool:
    return is_skolem_function(atom.predicate) or (is_function(atom.predicate) and isinstance(atom.terms[0], Variable))


def _tests(body: Sequence[Atom], has_skolem_terms: bool) -> Iterator[a.Expression]:
    for atom in body:
        if atom.predicate == NAMED:
            yield from (is_named(variable) for variable in variables_of([atom]) if has_skolem_terms)
        elif _is_binding(atom) or not is_condition(atom):
            continue
        elif is_function(atom.predicate):
            result = atom.terms[0]
            assert not isinstance(result, BlankNode)
            yield a.Call("=", (result, computed_expression(atom)))
        elif is_computed(atom.predicate):
            yield computed_expression(atom)
        else:
            yield datatype_test(atom.predicate, atom.terms[0])


def _stored_literals(context: Context) -> Iterator[Position]:
    for signature in populated(context):
        if signature[1] == 2 and context.probes.stored(signature) and context.probes.ask("has_literals", signature[0]):
            yield signature, 1
        for row in context.facts.rows.get(signature, ()):
            yield from ((signature, n) for n, term in enumerate(row) if isinstance(term, Literal))


def _made_literals(rules: Iterable[Rule]) -> Iterator[Position]:
    for rule in rules:
        for literal in (term for atom in rule.head for term in atom.terms if isinstance(term, Literal)):
            yield from positions_of(literal, rule.head)


def _differences(rules: Sequence[Rule], context: Context) -> Iterator[Rule]:
    """If a rule reads `owl:differentFrom`, those that conclude it: from its mirror image, and from the constraints."""
    if any(atom.predicate == OWL.differentFrom for rule in rules for atom in rule.body):
        yield Rule((Atom(OWL.differentFrom, (_S, _O)),), (Atom(OWL.differentFrom, (_O, _S)),))
        for constraint in filter(context.live.can_fire, context.reasoner.ontology.constraints):
            if not any(map(is_test, constraint.body)):
                yield from (
                    Rule(q.atoms, (Atom(OWL.differentFrom, q.answer),)) for q in clashes_if_equal(constraint.body)
                )


def _listings(derived: Iterable[Signature], context: Context) -> Iterator[Clause]:
    """The relations behind a variable class or property."""
    member, triple = RelationAtom(MEMBERS, (_S, _O)), a.TriplePattern(_S, _P, _O)
    for head, pattern in ((member, triple._replace(predicate=RDF.type)), (RelationAtom(TRIPLES, triple), triple)):
        asserted = a.union((a.BGP((pattern,)), matching(pattern, context.facts.triples)))
        others = (a.Call("!", (a.Call("SAMETERM", (_P, RDF.type)),)),) if head != member else ()
        yield Clause(head, patterns=(asserted,), conditions=others)
    for name, arity in derived:
        head = RelationAtom(MEMBERS, (_S, name)) if arity == 1 else RelationAtom(TRIPLES, (_S, name, _O))
        yield Clause(head, (relation_atom(Atom(name, (_S, _O)[:arity])),))
