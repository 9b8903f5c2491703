"""Setting the rules that equate or compute apart from those that every algorithm can use."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from owl2rules.base.errors import InputError
from owl2rules.base.graphs import reachable
from owl2rules.logic.computed import DIFFERENT_VALUES, computes, is_computed, unbound_input
from owl2rules.logic.ontology import Disjunction, Equality, Ontology, Unused
from owl2rules.logic.rules import Atom, Origin, Rule
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL

_SAME_AS = OWL.sameAs


def separated(ontology: Ontology, equality: Equality, *, checks_values: bool) -> Ontology:
    """The ontology with `equalities` and `computing` taken out of its rules and constraints.

    Two literals cannot be made equal: they are, or the data is inconsistent. So with `checks_values`, an equality that
    may be between literals gives a constraint. One that is only between them is needless, unless it names a value that
    is otherwise unnamed.
    """
    rules: list[Rule] = []
    special: list[Rule] = []
    for rule in ontology.rules:
        (special if rule.head[0].predicate == _SAME_AS or computes(rule) else rules).append(rule)
    computing = [constraint for constraint in ontology.constraints if computes(constraint)]
    equalities: list[Rule] = []
    unused = list(ontology.unused)
    vague = _with_vague_values(rules) if special else ()
    for rule in special:
        if rule.head[0].predicate == _SAME_AS:
            ends = rule.head[0].terms
            if checks_values and not any(_is_individual(end, rule.body, ontology) for end in ends):
                computing.append(Rule((*rule.body, Atom(DIFFERENT_VALUES, ends)), (), rule.origin))
            is_needless = all(is_value(end, rule.body, ontology) for end in ends) and not any(
                atom.predicate in vague for atom in rule.body
            )
            if equality == "drop" or (checks_values and is_needless):
                continue
            if equality == "report":
                unused.append(_unused(rule))
                continue
        (computing if computes(rule) else equalities).append(rule)
    for rule in computing:
        if variable := unbound_input(rule.body):  # Only a listing of rules that was edited can have one.
            place = rule.origin.place if rule.origin else None
            raise InputError(f"a computed atom reads {variable[1:]}, which nothing before it binds", place)
    return replace(
        ontology,
        rules=tuple(rules),
        constraints=tuple(constraint for constraint in ontology.constraints if not computes(constraint)),
        equalities=tuple(equalities),
        computing=tuple(computing),
        unused=tuple(unused),
        equality=equality,
    )


def is_value(term: Term, atoms: Iterable[Atom], ontology: Ontology) -> bool:
    """Whether the atoms show that the term is a literal."""
    return isinstance(term, Literal) or any(
        terms[-1:] == (term,) and (is_datatype(name) or (len(terms) == 2 and name in ontology.data_properties))
        for name, terms in atoms
    )


def _is_individual(term: Term, atoms: Iterable[Atom], ontology: Ontology) -> bool:
    if not isinstance(term, Variable):
        return not isinstance(term, Literal)
    about = ((name, len(terms)) for name, terms in atoms if term in terms and not is_computed(name))
    return any(not is_datatype(name) if arity == 1 else name in ontology.object_properties for name, arity in about)


def _unused(rule: Rule) -> Unused:
    mentions = frozenset(name for name, _ in rule.body if name not in (NAMED, OWL.Thing) and not is_computed(name))
    reason = "it can equate individuals, and equality is ignored"
    return Unused(rule.origin or Origin(""), reason, mentions, True, (Disjunction(rule.body, (rule.head,)),))


def superproperties(rules: Iterable[Rule]) -> dict[IRI, list[IRI]]:
    """The properties directly above each."""
    above = defaultdict(list)
    for rule in rules:
        if len(rule.head[0].terms) == 2 and len(rule.body) == 1 and rule.body[0].terms == rule.head[0].terms:
            above[rule.body[0].predicate].append(rule.head[0].predicate)
    return above


def _with_vague_values(rules: Sequence[Rule]) -> Collection[IRI]:
    """The properties with an unnamed value of which more is known: a narrower property, or a datatype."""
    above = superproperties(rules)
    starts: list[IRI] = []
    for rule in rules:
        for name, terms in rule.head:
            if len(terms) == 2 and terms[1] in rule.existentials:
                is_described = sum(terms[1] in atom.terms for atom in rule.head) > 1
                starts += [name] if is_described else above.get(name, ())
    return reachable(starts, above.get)
