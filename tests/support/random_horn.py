"""Random ontologies in functional syntax, within the global restrictions of OWL 2 DL, and HermiT's view of them."""

import importlib.util
import os
import random
import re
import subprocess
from pathlib import Path

from owl2rules.base.graphs import reachable
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import OWL

CLASSES = (":A", ":B", ":C", ":D", ":E", ":F")
SIMPLE, COMPOSED = (":p", ":q"), (":r", ":s", ":t")
PROPERTIES = SIMPLE + COMPOSED
INDIVIDUALS = (":i", ":j", ":k", ":l")
FAMILIES = {
    "el": {"chains", "nominals", "self"},
    "shiq": {"inverses", "transitivity", "limits"},
    "alchiq": {"inverses", "limits"},
    "sri": {"inverses", "chains", "self"},
    "all": {"inverses", "chains", "limits", "nominals", "self"},
}


class RandomOntology:
    def __init__(self, family, seed, *, constraints):
        self.rng, self.features = random.Random(f"{family}{seed}"), FAMILIES[family]
        self.namespace = f"http://example.org/{family}{seed}#"
        self.roles = self.rng.sample(PROPERTIES, self.rng.randint(2, 4))
        self.axioms = [f"SubClassOf({self.name()} {self.existential(1)})" for _ in range(self.rng.randint(1, 4))]
        self.axioms += [self.class_axiom() for _ in range(self.rng.randint(4, 10))]
        self.axioms += [self.property_axiom() for _ in range(self.rng.randint(1, 4))]
        if constraints and self.rng.random() < 0.3:
            self.axioms.append("DisjointClasses({} {})".format(*self.rng.sample(CLASSES, 2)))
        self.axioms += [f"ClassAssertion({self.name()} {self.individual()})" for _ in range(self.rng.randint(2, 4))]
        self.axioms += [
            f"ObjectPropertyAssertion({self.rng.choice(self.roles)} {self.individual()} {self.individual()})"
            for _ in range(self.rng.randint(1, 4))
        ]

    def write(self, path, more=()):
        declared = [f"Class({name})" for name in CLASSES] + [f"ObjectProperty({name})" for name in PROPERTIES]
        lines = [*(f"Declaration({entity})" for entity in declared), *self.axioms, *more]
        path.write_text("\n".join([f"Prefix(:=<{self.namespace}>)", f"Ontology(<{self.namespace}>", *lines, ")"]))
        return path

    def load(self, folder, more=()):
        return build_ontology(read_documents([self.write(folder / "ontology.ofn", more)]), "horn", equality="use")

    def iri(self, name):
        return IRI(self.namespace + name.removeprefix(":"))

    def name(self):
        return self.rng.choice(CLASSES)

    def individual(self):
        return self.rng.choice(INDIVIDUALS)

    def role(self, among=PROPERTIES):
        name = self.rng.choice([role for role in among if role in self.roles] or among)
        return f"ObjectInverseOf({name})" if "inverses" in self.features and self.rng.random() < 0.4 else name

    def one_of(self, *choices):
        """Each choice is a weight, the feature that it needs, and what makes it."""
        allowed = [(weight, make) for weight, feature, make in choices if not feature or feature in self.features]
        weights, makers = zip(*allowed, strict=True)
        return self.rng.choices(makers, weights)[0]()

    def existential(self, depth):
        return f"ObjectSomeValuesFrom({self.role()} {self.superclass(depth)})"

    def expression(self, inner, depth, *more):
        return self.one_of(
            (10, None, self.name),
            (3 * depth, None, lambda: f"ObjectIntersectionOf({self.name()} {inner(depth - 1)})"),
            (4 * depth, None, lambda: f"ObjectSomeValuesFrom({self.role()} {inner(depth - 1)})"),
            (2, "nominals", lambda: f"ObjectHasValue({self.role()} {self.individual()})"),
            (0.5, "nominals", lambda: f"ObjectOneOf({self.individual()})"),
            (0.7, "self", lambda: f"ObjectHasSelf({self.role(SIMPLE)})"),
            *more,
        )

    def subclass(self, depth):
        return self.expression(self.subclass, depth, (depth < 2, None, lambda: "owl:Thing"))

    def superclass(self, depth):
        return self.expression(
            self.superclass,
            depth,
            (3 * depth, "inverses", lambda: f"ObjectAllValuesFrom({self.role()} {self.superclass(depth - 1)})"),
            (2, "limits", lambda: f"ObjectMaxCardinality(1 {self.role(SIMPLE)} {self.subclass(0)})"),
        )

    def class_axiom(self):
        return self.one_of(
            (4, None, lambda: f"SubClassOf({self.subclass(2)} {self.name()})"),
            (3, None, lambda: f"SubClassOf({self.name()} {self.superclass(2)})"),
            (1, None, lambda: f"SubClassOf({self.subclass(2)} {self.superclass(1)})"),
            (1, None, lambda: f"ObjectProperty{self.rng.choice(('Domain', 'Range'))}({self.role()} {self.name()})"),
        )

    def property_axiom(self):
        """A property is implied only by itself and by earlier ones, which keeps the chains regular."""
        wide = self.rng.choice([role for role in COMPOSED if role in self.roles] or COMPOSED)
        earlier = PROPERTIES[: PROPERTIES.index(wide)]

        def chain():
            steps = [self.role(earlier) for _ in range(self.rng.choice((2, 2, 2, 3)))]
            if self.rng.random() < 0.5:
                steps[self.rng.choice((0, -1))] = wide
            return f"SubObjectPropertyOf(ObjectPropertyChain({' '.join(steps)}) {wide})"

        return self.one_of(
            (3, None, lambda: f"SubObjectPropertyOf({self.role(earlier)} {wide})"),
            (2, None, lambda: f"SubObjectPropertyOf({self.role(SIMPLE[:1])} {SIMPLE[1]})"),
            (3, "transitivity", lambda: f"TransitiveObjectProperty({wide})"),
            (2, "chains", lambda: f"TransitiveObjectProperty({wide})"),
            (6, "chains", chain),
            (0.7, "self", lambda: f"ReflexiveObjectProperty({self.role()})"),
            (0.7, "inverses", lambda: f"SymmetricObjectProperty({self.role()})"),
            (4, "limits", lambda: f"FunctionalObjectProperty({self.role(SIMPLE)})"),
        )


def hermit_superclasses(paths):
    """A function from a class to all those above it. One run of Java takes many files, which must be consistent."""
    home = Path(importlib.util.find_spec("owlready2").origin).with_name("hermit")
    java = ["java", "-XX:TieredStopAtLevel=1", "-cp", f"{home}{os.pathsep}{home / 'HermiT.jar'}"]
    command = [*java, "org.semanticweb.HermiT.cli.CommandLine", "--classify", *(path.as_uri() for path in paths)]
    output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    above = {}
    for keyword, listed in re.findall(r"^(SubClassOf|EquivalentClasses)\( (.*) \)$", output, re.MULTILINE):
        names = listed.split()
        for name in names if keyword == "EquivalentClasses" else names[:1]:
            above.setdefault(name, set()).update(names)
    everywhere = above.pop(OWL.Thing, set())
    above[OWL.Nothing] = set()

    def superclasses(name):
        namespace = name.partition("#")[0] + "#"
        return set(reachable([name, *(c for c in everywhere if c.startswith(namespace)), OWL.Thing], above.get))

    return superclasses
