"""Datalog programs as text and at random, and their least models by naive evaluation."""

import re
from itertools import product

from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from owl2rules.rdf.vocabulary import RDF, XSD
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import solutions
from sparql.traversal import in_scope
from tests.support.small_queries import query

X, Y, Z, W = VARIABLES = tuple(map(Variable, "xyzw"))
NODES = (*(IRI(f"urn:x:n{number}") for number in range(7)), BlankNode("b"))
VALUES = (Literal("1", XSD.integer), Literal("2", XSD.integer), Literal("v"))
PROPERTIES = tuple(IRI(f"urn:x:{name}") for name in "pqr")
CLASSES = (IRI("urn:x:A"), IRI("urn:x:B"))
ARITIES = {"a": 1, "b": 1, "c": 1, "p": 2, "q": 2, "r": 2, "t": 3, "n": 0}


def atom(text):
    """`p(?x, :a)`"""
    name, _, terms = text.strip().removesuffix(")").partition("(")
    written = terms.split(",") if terms else ()
    return a.RelationAtom(name, tuple(query(f"ASK {{ {t} :p :o }}").pattern.triples[0].subject for t in written))


def clauses(text):
    """One on each line: `p(?x, ?n) :- q(?x), { ?x :p ?y }, ?n := [?y + 1], [?n < 5]`."""
    found = []
    for head, _, body in (line.partition(":-") for line in text.strip().splitlines()):
        atoms, patterns, bindings, conditions = [], [], [], []
        for part in re.finditer(r"(\{.*?\})(?=,|$)|(?:\?(\w+) := )?\[(.*?)\]|\w+\(.*?\)", body):
            if part[1]:
                patterns.append(query(f"ASK {part[1]}").pattern)
            elif part[3]:
                expression = query(f"ASK {{ FILTER({part[3]}) }}").pattern.condition
                bindings.append((Variable(part[2]), expression)) if part[2] else conditions.append(expression)
            else:
                atoms.append(atom(part[0]))
        found.append(a.Clause(atom(head), *map(tuple, (atoms, patterns, bindings, conditions))))
    return tuple(found)


def derived(program, goal, local="", **options):
    return a.Derived(a.Program(clauses(program), **options), atom(goal), clauses(local))


def random_triples(random):
    edges = {
        (random.choice(NODES), random.choice(PROPERTIES), random.choice(NODES)) for _ in range(random.randint(4, 14))
    }
    values = {(random.choice(NODES), random.choice(PROPERTIES), random.choice(VALUES)) for _ in range(3)}
    types = {(random.choice(NODES), RDF.type, random.choice(CLASSES)) for _ in range(5)}
    return sorted(edges | values | types)


def random_program(random, *, equality=False):
    text = [f"{name}(?x, ?y) :- {{ ?x :{name} ?y }}" for name in "pqr"] + [
        "a(?x) :- { ?x a :A }",
        "b(?x) :- { ?x a :B }",
    ]
    for _ in range(random.randint(1, 5)):
        p, q, c, d = (*random.choices("pqr", k=2), *random.choices("abc", k=2))
        common = [
            f"{p}(?x, ?z) :- {p}(?x, ?y), {p}(?y, ?z)",
            f"{p}(?x, ?z) :- {q}(?x, ?y), {p}(?y, ?z)",
            f"{p}(?x, ?z) :- {p}(?x, ?y), {q}(?y, ?z)",
            f"{p}(?y, ?x) :- {q}(?x, ?y)",
            f"{p}(?x, ?y) :- {q}(?x, ?y)",
            f"{c}(?x) :- {p}(?x, ?y), {d}(?y)",
            f"{c}(?y) :- {p}(?x, ?y), {d}(?x)",
            f"{p}(?x, ?n) :- {p}(?x, ?y), ?n := [?y + 1], [?n < 5]",
            f"{c}(?x) :- {{ {{ ?x :{p} :n1 }} UNION {{ ?x :{q} ?x }} UNION {{ VALUES ?x {{ :n2 }} }} }}",
            f"{p}(?x, ?z) :- {{ ?x :{q} ?y . ?y :r ?z FILTER(isIRI(?z) || isBlank(?z)) }}",
        ]
        text.append(random.choice(common))
    merging = [
        "same(?y, ?z) :- p(?x, ?y), p(?x, ?z)",
        "same(?x, ?y) :- q(?x, ?z), q(?y, ?z), a(?x), b(?y)",
        "same(?y, ?z) :- c(?x), r(?x, ?y), q(?x, ?z), [!isLiteral(?y)]",
        "same(?x, :n3) :- a(?x), b(?x)",
        "same(:n1, :n2) :- ",
        "same(?x, ?y) :- { ?x :r ?y }, a(?x)",
        "same(?x, ?y) :- p(:n1, ?x), q(?x, ?y)",
        "c(?x) :- same(?x, ?y), b(?y)",
    ]
    text += random.sample(merging, random.randint(1, 3)) if equality else []
    others = [random_clause(random, random.choice(list(ARITIES)), ARITIES) for _ in range(random.randint(0, 4))]
    return a.Program((*clauses("\n".join(text)), *others), "same" if equality else None, random.random() < 0.7)


def random_atom(random, name, arities, variables=VARIABLES):
    choices = (
        random.choice(variables if variables and random.random() < 0.85 else NODES[:4]) for _ in range(arities[name])
    )
    return a.RelationAtom(name, tuple(choices))


def random_clause(random, name, arities):
    body = tuple(random_atom(random, random.choice(list(arities)), arities) for _ in range(random.randint(1, 4)))
    bound = sorted({term for part in body for term in part.terms if isinstance(term, Variable)})
    tests = (a.Call("!", (a.Call("ISLITERAL", (random.choice(bound),)),)),) if bound and random.random() < 0.2 else ()
    return a.Clause(random_atom(random, name, arities, bound), body, conditions=tests)


def random_derived(random, program):
    arities = ARITIES | ({"same": 2} if program.equality else {})
    if random.random() < 0.6:
        return a.Derived(program, random_atom(random, random.choice(list(arities)), arities))
    arities |= {"goal": random.randint(0, 3)}
    local = tuple(random_clause(random, "goal", arities) for _ in range(random.randint(1, 2)))
    return a.Derived(program, random_atom(random, "goal", arities), local)


def naive_rows(node, triples):
    """Every clause on all rows until nothing is new. Equality is axiomatised: each row gets every name."""
    program, triples = node.program, set(triples)
    relations, names = {}, {}

    def spellings(row):
        return product(*(names.get(term, (term,)) for term in row))

    def solved(atoms, clause=None):
        tables = [_matching(part, relations.get(part.name, ())) for part in atoms]
        pattern = a.join((*tables, *(clause.patterns if clause else ())))
        for variable, expression in clause.bindings if clause else ():
            pattern = a.Filter(a.Extend(pattern, variable, expression), a.Call("BOUND", (variable,)))
        pattern = a.filtered(pattern, clause.conditions if clause else ())
        return [dict(zip(in_scope(pattern), row, strict=True)) for row in solutions(pattern, data, Run()).rows]

    before = None
    while before != (before := ({name: len(rows) for name, rows in relations.items()}, dict(names))):
        data = MemoryBackend((s, p, o) for first, p, last in triples for s, o in spellings((first, last)))
        for clause in (*program.clauses, *node.local):
            rows = {tuple(found.get(t, t) for t in clause.head.terms) for found in solved(clause.atoms, clause)}
            if clause.head.name == program.equality:
                rows = {row for row in rows if not any(isinstance(term, Literal) for term in row)}
                for pair in rows:
                    merged = frozenset().union(*(names.get(term, (term,)) for term in pair))
                    names |= dict.fromkeys(merged, merged)
            relations.setdefault(clause.head.name, set()).update(rows)
        relations = {name: {other for row in rows for other in spellings(row)} for name, rows in relations.items()}
    rows = {tuple(found[variable] for variable in in_scope(node)) for found in solved((node.atom,))}
    if program.all_names:
        return rows
    return {tuple(min(names.get(term, (term,)), key=lambda name: (name[0], name)) for term in row) for row in rows}


def _matching(part, rows):
    variables = tuple({term: None for term in part.terms if isinstance(term, Variable)})
    found = (dict(zip(part.terms, row, strict=True)) for row in rows if _agrees(part.terms, row))
    return a.Values(variables, tuple(tuple(values[v] for v in variables) for values in found))


def _agrees(terms, row):
    seen = {}
    pairs = zip(terms, row, strict=True)
    return all((seen.setdefault(term, value) if isinstance(term, Variable) else term) == value for term, value in pairs)
