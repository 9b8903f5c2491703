"""The plain chase with equality, and random ontologies that need recursion. Neither shares code with omq.

Equal nodes are never merged: each gets a copy of what holds of the others, as the rules of OWL 2 RL say.
"""

from itertools import pairwise, product

from owl2rules.base.graphs import reachable
from tests.support import random_owl
from tests.support.owl_oracle import Model
from tests.support.random_owl import CLASSES, INDIVIDUALS, PROPERTIES

SAME = "sameAs"
CHAIN = 12
"""Longer than any union that omq would unfold."""


class ModelWithEquality(Model):
    def __init__(self, axioms, facts, depth):
        self.equal = {(s, o) for s, p, o in facts if p == SAME}
        self._asserted_equal = set(self.equal)
        self._mentioned = {term for pair in self.equal for term in pair}
        self._mentioned.update(axiom[2] for axiom in axioms if axiom[0] == "only")
        super().__init__([*axioms, ("congruence",)], [fact for fact in facts if fact[1] != SAME], depth)

    def _apply(self, axiom):
        match axiom:
            case ("at-most-one", owner, role, filler):
                for node in [node for node in self.nodes if self.is_in(node, owner)]:
                    ends = [end for end in self.successors[node, role] if self.is_in(end, filler)]
                    self._equate(product(ends, ends))
            case ("only", name, individual):
                self._equate((node, individual) for node in self.members[name])
            case ("key", name, role):
                named = [node for node in self.members[name] if isinstance(node, str)]
                values = {n: {end for end in self.successors[n, role] if isinstance(end, str)} for n in named}
                self._equate((one, other) for one, other in product(named, named) if values[one] & values[other])
            case ("congruence",):
                self._copy_between_equals()
            case _:
                super()._apply(axiom)

    def _candidates(self, subject, predicate, object_, thing):
        """A variable predicate also matches two names of one individual."""
        found = super()._candidates(subject, predicate, object_, thing)
        if thing or not (predicate[0] == "?" or predicate == SAME):
            return found
        named, equals = self._named(), lambda node: [other for one, other in self.equal if one == node]
        pairs = {(one, other) for one in named for other in reachable([one], equals) if other != one and other in named}
        return [*found, *((one, SAME, other) for one, other in pairs | self._asserted_equal)]

    def _named(self):
        return super()._named() | {SAME}

    def _equate(self, pairs):
        new = {pair for pair in pairs if pair[0] != pair[1]} - self.equal
        self.equal |= new
        self.size += len(new)

    def _copy_between_equals(self):
        self.nodes |= self._mentioned
        self._equate([(other, one) for one, other in self.equal])
        for one, other in list(self.equal):
            for name in [name for name, nodes in self.members.items() if one in nodes]:
                self._make(other, name)
            for role in (sign + name for sign in ("", "-") for name in PROPERTIES):
                self._link_all(other, role, self.successors[one, role])
            self._promises.update((other, expression) for node, expression in list(self._promises) if node == one)


def _name(rng):
    return rng.choice(CLASSES)


def _role(rng):
    return rng.choice(("", "", "-")) + rng.choice(PROPERTIES)


def _recursive(rng):
    makers = (
        lambda: ("sub", ("some", _role(rng), (name := _name(rng))), name),
        lambda: ("sub", (name := _name(rng)), ("all", _role(rng), name)),
        lambda: ("sub", ("some", _role(rng), _name(rng)), _name(rng)),
        lambda: ("sub", _name(rng), ("all", _role(rng), _name(rng))),
        lambda: ("sub", ("and", _name(rng), ("some", _role(rng), _name(rng))), _name(rng)),
        lambda: ("sub", ("and", _name(rng), _name(rng)), _name(rng)),
        lambda: ("sub", ("some", _role(rng), "Thing"), _name(rng)),
        lambda: ("sub", _name(rng), _name(rng)),
        lambda: ("subproperty", _role(rng), _role(rng)),
    )
    return [makers[rng.randrange(2)](), *(rng.choice(makers)() for _ in range(rng.randint(2, 4)))]


def rl(rng):
    makers = (
        lambda: ("transitive", rng.choice(PROPERTIES)),
        lambda: ("symmetric", rng.choice(PROPERTIES)),
        lambda: ("chain", _role(rng), _role(rng), rng.choice(PROPERTIES)),
        lambda: ("sub", _name(rng), ("value", _role(rng), rng.choice(INDIVIDUALS))),
        lambda: ("sub", ("value", _role(rng), rng.choice(INDIVIDUALS)), _name(rng)),
        lambda: ("sub", ("or", _name(rng), ("some", _role(rng), _name(rng))), _name(rng)),
    )
    return _recursive(rng) + [rng.choice(makers)() for _ in range(rng.randint(1, 2))]


def rl_with_equality(rng):
    makers = (
        lambda: ("at-most-one", "Thing", _role(rng), "Thing"),
        lambda: ("at-most-one", _name(rng), _role(rng), rng.choice((_name(rng), "Thing"))),
        lambda: ("key", _name(rng), rng.choice(PROPERTIES)),
        lambda: ("only", _name(rng), rng.choice(INDIVIDUALS)),
    )
    return rl(rng) + [rng.choice(makers)() for _ in range(rng.randint(0, 2))]


def horn(rng):
    existentials = [("sub", _name(rng), ("some", _role(rng), _name(rng))) for _ in range(rng.randint(1, 3))]
    return _recursive(rng) + existentials


def horn_shiq(rng):
    """Only `r` is counted, and no transitive property is under it, as OWL 2 DL demands."""
    axioms = [axiom for axiom in horn(rng) if axiom[0] != "subproperty" or axiom[2].lstrip("-") != "r"]
    axioms += [("transitive", name) for name in "pq" if rng.random() < 0.6]
    for _ in range(rng.randint(0, 2)):
        owner, filler = (rng.choice((_name(rng), "Thing")) for _ in range(2))
        axioms.append(("at-most-one", owner, rng.choice(("r", "-r")), filler))
    return axioms


def horn_with_values(rng):
    """Unnamed individuals have edges to named ones, and a rule tests for such an edge."""

    def value():
        return ("value", rng.choice(("p", "-p")), rng.choice(INDIVIDUALS))

    existentials = [("sub", name, ("some", _role(rng), _name(rng))) for name in rng.sample(CLASSES, 2)]
    return [*existentials, *(("sub", name, value()) for name in rng.sample(CLASSES, 3)), ("sub", value(), _name(rng))]


def facts(rng, *, same_as):
    """A few facts about the usual individuals, and a long chain that starts at one."""
    nodes, role = [rng.choice(INDIVIDUALS), *(f"n{n}" for n in range(CHAIN))], rng.choice(PROPERTIES)
    links = [(here, role, there) for here, there in pairwise(nodes[:: rng.choice((1, -1))])]
    same = [(rng.choice(nodes), SAME, rng.choice(INDIVIDUALS)) for _ in range(rng.randint(0, 2) * same_as)]
    return sorted({*random_owl.facts(rng), *links, *same, (nodes[-1], "a", _name(rng))})


def facts_text(found):
    return random_owl.triples_text(found).replace(f":{SAME}", f"owl:{SAME}")


def ontology_text(axioms):
    ours = [axiom for axiom in axioms if axiom[0] in ("at-most-one", "only", "key")]
    return "\n".join((random_owl.ontology_text([x for x in axioms if x not in ours]), *map(_axiom_text, ours)))


def _axiom_text(axiom):
    match axiom:
        case ("at-most-one", "Thing", role, "Thing"):
            return f":{role.lstrip('-')} a owl:{'Inverse' * (role[0] == '-')}FunctionalProperty ."
        case ("at-most-one", owner, role, filler):
            owner, filler = ("owl:Thing" if name == "Thing" else f":{name}" for name in (owner, filler))
            on = f"[ owl:inverseOf :{role[1:]} ]" if role[0] == "-" else f":{role}"
            bound = f"owl:maxQualifiedCardinality 1 ; owl:onClass {filler}"
            return f"{owner} rdfs:subClassOf [ owl:onProperty {on} ; {bound} ] ."
        case ("only", name, individual):
            return f":{name} rdfs:subClassOf [ owl:oneOf ( :{individual} ) ] ."
        case ("key", name, role):
            return f":{name} owl:hasKey ( :{role} ) ."
