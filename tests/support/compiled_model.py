"""The model of a Compilation, by the plain chase."""

from owl2rules.logic.rules import Atom, Rule
from owl2rules.rdf.vocabulary import HELPER, NAMED, OWL
from tests.support.plain_chase import plain_chase

MAX_ATOMS = 3000


def plain_model(rules, facts, rounds=1000):
    """The chase after so many rounds, with `owl:sameAs` as a congruence."""
    atoms = [*facts, *(atom for rule in rules for atom in rule.body + rule.head)]
    names = {term for _, terms in atoms for term in terms if term[0] != "?"}
    model = {(name, tuple(terms)) for name, terms in facts} | {(NAMED, (name,)) for name in names}
    for _ in range(rounds):
        before = len(model)
        model |= {(OWL.Thing, (term,)) for _, terms in model for term in terms}
        model, _ = plain_chase(model, rules, 1)
        same = [pair for name, terms in model if name == OWL.sameAs for pair in (terms, terms[::-1])]
        model |= {
            (name, (*terms[:place], new, *terms[place + 1 :]))
            for name, terms in model
            for place, term in enumerate(terms)
            for old, new in same
            if term == old
        }
        if len(model) == before or len(model) > MAX_ATOMS:
            break
    return model


def unfolded(compilation, model, depth):
    """The model with its unnamed individuals to some depth, and the edges that chains give among them."""
    generators = [
        Rule(rule.body, (*rule.head, *(Atom(OWL.Thing, (term,)) for term in rule.existentials)))
        for rule in compilation.generators
    ]
    model, _ = plain_chase(model, generators, depth, 100_000)
    edges = [
        rule
        for rule in compilation.datalog
        if len(rule.head[0].terms) == 2 and all(a.predicate not in HELPER for a in rule.body)
    ]
    return plain_chase(model, edges, 1000, 100_000)[0] if compilation.chains else model
