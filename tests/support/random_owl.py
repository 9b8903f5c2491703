"""Small random ontologies, data and queries, as plain tuples and as text.

A class is a name, "Thing", ("some", role, class), ("all", role, class), ("value", role, individual), ("and", c, d)
or ("or", c, d). A role is a name, or "-" and a name for its inverse. A path is a name, or a tuple of its SPARQL
operator and its operands; `?` is "{0,1}", to tell it from a variable.
"""

from dataclasses import dataclass

NAMESPACE = "http://example.org/"
PREFIXES = f"""@prefix : <{NAMESPACE}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
"""
CLASSES, PROPERTIES, INDIVIDUALS = ("A", "B", "C", "D"), ("p", "q", "r"), ("i", "j", "k", "l")
VARIABLES = ("?x", "?y", "?z", "?w")
_NOT_EDGES = "a|rdfs:subClassOf|rdfs:subPropertyOf|owl:equivalentClass|owl:equivalentProperty"


def _role(rng):
    return rng.choice(("", "", "-")) + rng.choice(PROPERTIES)


def _basic(rng):
    return rng.choice(CLASSES) if rng.random() < 0.65 else ("some", _role(rng), "Thing")


def _existential(rng):
    filler = rng.choice((*CLASSES, "Thing"))
    if rng.random() < 0.15:
        filler = ("and", rng.choice(CLASSES), ("some", _role(rng), rng.choice(CLASSES)))
    return ("some", _role(rng), filler)


def ql_axioms(rng):
    axioms = [
        ("sub", _basic(rng), ("some", _role(rng), rng.choice((*CLASSES, "Thing")))) for _ in range(rng.randint(2, 4))
    ]
    axioms += [("sub", _basic(rng), rng.choice(CLASSES)) for _ in range(rng.randint(0, 4))]
    axioms += [("subproperty", _role(rng), _role(rng)) for _ in range(rng.randint(0, 2))]
    rare = [
        ("symmetric", "p"),
        ("reflexive", "q"),
        ("sub", "Thing", "D"),
        ("sub", "A", ("and", "B", ("some", "r", "C"))),
    ]
    return axioms + [axiom for axiom in rare if rng.random() < 0.07]


def horn_axioms(rng):
    def name():
        return rng.choice(CLASSES)

    makers = (
        lambda: ("sub", ("and", name(), _basic(rng)), rng.choice((name(), name(), _existential(rng)))),
        lambda: ("sub", ("some", _role(rng), name()), name()),
        lambda: ("sub", ("some", _role(rng), ("and", name(), ("some", _role(rng), name()))), name()),
        lambda: ("sub", ("or", name(), ("some", _role(rng), name())), name()),
        lambda: ("sub", ("value", _role(rng), rng.choice(INDIVIDUALS)), name()),
        lambda: ("sub", name(), ("value", _role(rng), rng.choice(INDIVIDUALS))),
        lambda: ("sub", name(), ("all", _role(rng), name())),
        lambda: ("sub", name(), ("some", _role(rng), ("all", _role(rng), name()))),
        lambda: ("sub", _basic(rng), _existential(rng)),
        lambda: ("chain", _role(rng), _role(rng), rng.choice(PROPERTIES)),
        lambda: ("transitive", rng.choice(PROPERTIES)),
        lambda: ("transitive", rng.choice(PROPERTIES)),
    )
    plain = ql_axioms(rng)
    return rng.sample(plain, min(len(plain), 3)) + [rng.choice(makers)() for _ in range(rng.randint(1, 3))]


def facts(rng):
    types = {(rng.choice(INDIVIDUALS), "a", rng.choice(CLASSES)) for _ in range(rng.randint(2, 5))}
    edges = {tuple(map(rng.choice, (INDIVIDUALS, PROPERTIES, INDIVIDUALS))) for _ in range(rng.randint(1, 5))}
    return sorted(types | edges)


def triples(rng, model, size, variables=VARIABLES, unnamed=None, constants=0.15):
    """Mostly a generalised walk through the model that favours unnamed individuals, so that it has answers."""
    edges = sorted(model, key=repr)
    names = {}

    def generalised(node):
        if node not in names or rng.random() < 0.15:
            free = [variable for variable in variables if variable not in names.values()] or variables
            names[node] = node if isinstance(node, str) and rng.random() < constants else free[0]
        if isinstance(node, tuple) and unnamed is not None:
            unnamed.add(names[node])
        return names[node]

    pattern, reached = [], set()
    for _ in range(size):
        near = [edge for edge in edges if not reached.isdisjoint(edge[::2])] or edges
        deep = [edge for edge in near if any(isinstance(node, tuple) for node in edge)]
        subject, predicate, object_ = rng.choice(deep if deep and rng.random() < 0.75 else near)
        reached |= {subject} if predicate == "a" else {subject, object_}
        if predicate == "a":
            pattern.append((generalised(subject), "a", object_ if rng.random() < 0.9 else rng.choice(CLASSES)))
        else:
            name = predicate if rng.random() < 0.9 else rng.choice(PROPERTIES)
            pattern.append((generalised(subject), name, generalised(object_)))
    return pattern


@dataclass(frozen=True)
class Query:
    """A pattern is ("bgp", triples), ("differ", pattern, x, y) or (operator, left, right). No columns means ASK."""

    pattern: tuple
    columns: tuple
    distinct: bool

    def __str__(self):
        head = f"SELECT {'DISTINCT ' * self.distinct}{' '.join(self.columns)}" if self.columns else "ASK"
        return f"{head} {{ {_pattern_text(self.pattern)} }}"


def _columns(rng, pattern):
    variables = sorted({term for triple in pattern for term in triple if term[0] == "?"})
    return tuple(rng.sample(variables, min(len(variables), rng.choice((0, 1, 1, 1, 2)))))


def conjunctive_query(rng, model, constants=0.15):
    unnamed = set()
    pattern = triples(rng, model, rng.randint(1, 4), unnamed=unnamed, constants=constants)
    columns = tuple(column for column in _columns(rng, pattern) if column not in unnamed or rng.random() < 0.15)
    return Query(("bgp", pattern), columns, rng.random() < 0.5)


def open_query(rng, model):
    """With a variable as class or property."""
    pattern = triples(rng, model, rng.randint(1, 3))
    subject, predicate, object_ = pattern[0]
    if predicate == "a":
        pattern[0] = (subject, "a", "?c")
    else:  # a subject that is an individual keeps the hierarchy's own triples out
        pattern[:1] = [(subject, "?c", object_), (subject, "a", "Thing")]
    return Query(("bgp", pattern), _columns(rng, pattern), rng.random() < 0.5)


def path_query(rng, model, repeats=("{0,1}", "*", "+")):
    """A walk through the model, some of whose edges are widened to paths, and a few joined to sequences."""

    def widened(path, depth=0):
        other = rng.choice((*PROPERTIES, ("^", rng.choice(PROPERTIES)), ("/", *rng.sample(PROPERTIES, 2))))
        others = tuple(rng.sample(PROPERTIES, rng.randint(0, 1)))
        path = rng.choice((("|", path, other), ("|", other, path), ("!", *others), *[(r, path) for r in repeats]))
        return widened(path, depth + 1) if depth < 2 and rng.random() < 0.25 else path

    unnamed = set()
    walk = triples(rng, model, rng.randint(1, 3), unnamed=unnamed)
    edges, pattern = [t for t in walk if t[1] != "a"], [t for t in walk if t[1] == "a"]
    if len(edges) > 1 and rng.random() < 0.5:
        first, second = (rng.choice((edge, (edge[2], ("^", edge[1]), edge[0]))) for edge in edges[:2])
        edges[:2] = [(first[0], ("/", first[1], second[1]), second[2])] if first[2] == second[0] else edges[:2]
    pattern += [(s, widened(p) if n == 0 or rng.random() < 0.4 else p, o) for n, (s, p, o) in enumerate(edges)]
    pattern = list(dict.fromkeys(pattern))
    columns = tuple(column for column in _columns(rng, pattern) if column not in unnamed or rng.random() < 0.15)
    return Query(("bgp", pattern), columns, rng.random() < 0.5)


def compound_query(rng, model):
    first = triples(rng, model, rng.randint(1, 2))
    pattern = ("bgp", first)
    for private in ("?u", "?v")[: rng.randint(1, 2)]:
        operator = rng.choice(("OPTIONAL", "MINUS", "FILTER EXISTS", "FILTER NOT EXISTS", "UNION", "JOIN", "differ"))
        other = ("bgp", triples(rng, model, rng.randint(1, 2), (rng.choice(VARIABLES[:2]), private, private + "2")))
        pattern = (operator, pattern, "?x", "?y") if operator == "differ" else (operator, pattern, other)
    columns = _columns(rng, first) + ("?u",) * (rng.random() < 0.3)
    return Query(pattern, columns, rng.random() < 0.4)


def _term(term):
    match term:
        case ("|" | "/" as sign, left, right):
            return f"({_term(left)}{sign}{_term(right)})"
        case ("^", inner):
            return f"(^{_term(inner)})"
        case ("!", *names):
            return f"(!({'|'.join((_NOT_EDGES, *map(_term, names)))}))"
        case (repeat, inner):
            return f"({_term(inner)}{repeat.replace('{0,1}', '?')})"
    return term if term[0] == "?" or term == "a" else "owl:Thing" if term == "Thing" else f":{term}"


def triples_text(found):
    return " ".join(" ".join(map(_term, triple)) + " ." for triple in found)


def _pattern_text(pattern):
    match pattern:
        case ("bgp", found):
            return triples_text(found)
        case ("differ", inner, first, second):
            return f"{{ {_pattern_text(inner)} }} FILTER({first} != {second})"
        case (operator, left, right):
            return f"{{ {_pattern_text(left)} }} {operator.replace('JOIN', '')} {{ {_pattern_text(right)} }}"


def _role_text(role):
    return f"[ owl:inverseOf :{role[1:]} ]" if role[0] == "-" else f":{role}"


def _class_text(expression):
    match expression:
        case ("and" | "or" as kind, left, right):
            operator = "intersectionOf" if kind == "and" else "unionOf"
            return f"[ a owl:Class ; owl:{operator} ( {_class_text(left)} {_class_text(right)} ) ]"
        case (kind, role, filler):
            operator = {"some": "someValuesFrom", "all": "allValuesFrom", "value": "hasValue"}[kind]
            return f"[ a owl:Restriction ; owl:onProperty {_role_text(role)} ; owl:{operator} {_class_text(filler)} ]"
    return _term(expression)


def _axiom_text(axiom):
    match axiom:
        case ("sub", left, right):
            return f"{_class_text(left)} rdfs:subClassOf {_class_text(right)} ."
        case ("disjoint", left, right):
            return f"{_class_text(left)} owl:disjointWith {_class_text(right)} ."
        case ("subproperty", left, right):
            return f"{_role_text(left)} rdfs:subPropertyOf {_role_text(right)} ."
        case ("chain", first, second, name):
            return f":{name} owl:propertyChainAxiom ( {_role_text(first)} {_role_text(second)} ) ."
        case (kind, name):
            return f":{name} a owl:{kind.title()}Property ."


def ontology_text(axioms):
    declarations = [f":{name} a owl:Class ." for name in CLASSES] + [f":{p} a owl:ObjectProperty ." for p in PROPERTIES]
    return "\n".join((*declarations, *map(_axiom_text, axioms)))
