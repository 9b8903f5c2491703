"""Random patterns of the kind that reasoning makes of everyday queries: joins of unions, under the usual operators."""

from itertools import count

from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.traversal import always_bound, in_scope
from tests.support.random_algebra import NODES, PROPERTIES, VARIABLES, RandomAlgebra


class RandomShapes(RandomAlgebra):
    def __init__(self, seed):
        super().__init__(seed)
        self._fresh = (Variable(f".v{number}") for number in count())

    def edge(self, subject, object_):
        ends = self.choice([(subject, object_), (subject, object_), (object_, subject)])
        return a.BGP((a.TriplePattern(ends[0], self.choice(PROPERTIES), ends[1]),))

    def alternative(self, terms):
        first, second = terms if len(terms) == 2 else (terms[0], self.choice([*NODES[:2], next(self._fresh)]))
        match self.randrange(12):
            case 0:
                return a.Filter(self.edge(first, second), a.Call("!", (a.Call("ISLITERAL", (first,)),)))
            case 1:
                middle = next(self._fresh)
                return a.Join((self.edge(first, middle), self.edge(middle, second)))
            case 2 if len(terms) == 2:
                return a.Extend(self.edge(first, next(self._fresh)), second, first)
            case 3:
                return a.Values(terms, tuple(tuple(self.choices(NODES, k=len(terms))) for _ in range(2)))
            case 4 if self.random() < 0.5:
                return a.Join((a.Values((name := next(self._fresh),), tuple(zip(NODES[:3]))), self.edge(first, name)))
        return self.edge(first, second)

    def reasoned(self):
        atoms = [tuple(self.sample(VARIABLES[:3], self.choice([1, 2]))) for _ in range(self.choice([1, 1, 2, 2, 3]))]
        formula = a.join(a.union(self.alternative(atom) for _ in range(self.choice([1, 1, 2, 3]))) for atom in atoms)
        columns = tuple(sorted({variable for atom in atoms for variable in atom}))
        return formula if self.random() < 0.3 else a.Distinct(a.Project(formula, columns))

    def query(self):
        pattern = self.reasoned()
        for _ in range(self.choice([0, 0, 1, 1, 1, 2])):
            pattern = self.operator(pattern)
        visible = tuple(variable for variable in in_scope(pattern) if not variable.hidden)
        if self.random() < 0.15:
            total = ((VARIABLES[3], a.Aggregate("COUNT", self.choice([None, visible[-1]]))),)
            return a.Group(pattern, self.choice([(), visible[:1]]), total)
        pattern = a.Project(pattern, self.some(visible) or visible)
        return a.Distinct(pattern) if self.random() < 0.4 else pattern

    def operator(self, left):
        right = self.reasoned()
        return self.choice(
            [
                a.LeftJoin(left, right),
                a.LeftJoin(left, right),
                a.Minus(left, right),
                a.join((left, right)),
                a.union((left, right)),
                a.Filter(left, a.Exists(right)),
                a.Filter(left, a.Call("!", (a.Exists(right),))),
                a.Filter(left, a.Call("!=", (min(always_bound(left), default=VARIABLES[0]), NODES[0]))),
            ]
        )
