"""Small random datasets and patterns over a vocabulary so small that most patterns match."""

import random

from owl2rules.rdf.terms import IRI, Literal, Variable
from sparql import algebra as a
from sparql.traversal import in_scope

NODES = [IRI(f"urn:x:{name}") for name in "abcd"]
PROPERTIES = [IRI(f"urn:x:{name}") for name in "pqr"]
VALUES = [*NODES, Literal("text")]
VARIABLES = [Variable(name) for name in "wxyz"]
ABSENT = IRI("urn:x:absent")


class RandomAlgebra(random.Random):
    def quads(self):
        graphs = [None, None, None, *NODES[:2]]
        return [tuple(map(self.choice, (NODES, PROPERTIES, VALUES, graphs))) for _ in range(self.randint(20, 40))]

    def term(self, constants, chance=0.2):
        return self.choice(constants if self.random() < chance else VARIABLES)

    def triple(self):
        subject, object_ = self.sample(VARIABLES, 2)
        ends = [self.term(NODES, 0.8) if self.random() < 0.2 else end for end in (subject, object_)]
        return a.TriplePattern(ends[0], self.term(PROPERTIES, 0.97), ends[1])

    def some(self, items):
        return tuple(item for item in items if self.random() < 0.6)

    def path(self, depth, in_sequence=False):
        match self.randrange(7) if depth else None:
            case 0:
                return a.Inverse(self.path(depth - 1, in_sequence))
            case 1:
                return a.Alternative((self.path(depth - 1, in_sequence), self.path(depth - 1, in_sequence)))
            case 2:
                return a.Sequence((self.path(depth - 1, True), self.path(depth - 1, True)))
            case 3 | 4:
                zero, many = self.choice([(True, True), (True, False), (False, True)])
                return a.Repeat(self.path(depth - 1, in_sequence), zero and not in_sequence, many or in_sequence)
            case 5:
                return a.NegatedSet((self.choice(PROPERTIES),))
            case 6:
                start, end = self.sample(VARIABLES, 2)
                step = a.TriplePattern(start, self.choice(PROPERTIES), end)
                return a.Edges(start, end, a.BGP((step, self.triple())))
        return self.choice(PROPERTIES)

    def condition(self, depth):
        match self.randrange(8 if depth > 0 else 3):
            case 0:
                return a.Call(self.choice(["BOUND", "ISLITERAL"]), (self.choice(VARIABLES),))
            case 1:
                return a.Call("=", (self.choice(VARIABLES), self.term(NODES, 0.5)))
            case 2 | 3:
                return a.Call("!", (self.condition(depth),))
            case 4:
                return a.Call(self.choice(["&&", "||"]), (self.condition(depth - 1), self.condition(depth)))
        return a.Exists(self.pattern(depth))

    def leaf(self):
        match self.randrange(8):
            case 0:
                variables = self.some(VARIABLES[1:])
                row = [*NODES, None, ABSENT]
                return a.Values(variables, tuple(tuple(self.choices(row, k=len(variables))) for _ in range(3)))
            case 1:
                return a.PathPattern(self.term([*NODES, ABSENT]), self.path(2), self.term([*VALUES, ABSENT]))
            case 2:
                s, p, o = self.triple()
                options = [(s, p, self.choice(VALUES)), (s, self.choice(PROPERTIES), o)]
                options += [(s, p, self.choice(VALUES)) for _ in range(self.randrange(4))]
                return a.Union(tuple(a.BGP((a.TriplePattern(*option),)) for option in options))
        return a.BGP(tuple(self.triple() for _ in range(self.choice([0, 1, 1, 1, 1, 2, 2, 3]))))

    def pattern(self, depth):
        if depth <= 0:
            return self.leaf()
        inner = self.pattern(depth - self.choice([1, 1, 2]))
        scope = in_scope(inner)
        unused = next((variable for variable in VARIABLES if variable not in scope), None)
        match self.randrange(13):
            case 0 | 1 | 2:
                return a.Join((inner, *(self.pattern(depth - 1 - n) for n in range(self.randint(1, 2)))))
            case 3:
                return a.Union((inner, *(self.pattern(depth - 1 - n) for n in range(self.randint(1, 2)))))
            case 4:
                return a.LeftJoin(inner, self.pattern(depth - 1), self.choice([None, self.condition(depth - 1)]))
            case 5:
                return a.Minus(inner, self.pattern(depth - 1))
            case 6 if unused:
                return a.Extend(inner, unused, self.term(NODES))
            case 7:
                return a.Graph(inner, self.term(NODES[:3], 0.4))
            case 8:
                return self.choice([a.Distinct, lambda same: same])(a.Project(inner, self.some(VARIABLES)))
            case 9 if unused:
                count = a.Aggregate("COUNT", self.choice([None, *scope]), self.random() < 0.5)
                keys = self.some(scope)
                return a.Project(a.Group(inner, keys, ((unused, count),)), (*keys, unused))
            case 10 if scope:
                keys = tuple(a.OrderKey(variable, self.random() < 0.5) for variable in scope)
                ordered = self.choice([a.Distinct, lambda same: same])(
                    a.Project(a.OrderBy(inner, keys), self.some(scope))
                )
                return a.Slice(ordered, self.randrange(2), self.randint(1, 3))
        return a.Filter(inner, self.condition(depth - 1))
