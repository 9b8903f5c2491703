"""Section 18 of SPARQL 1.1 with nested loops over dicts, to check the evaluator's plans against.

It shares no code with the evaluator, and knows only the few expressions that `random_algebra` uses.
"""

from owl2rules.rdf.terms import IRI, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.backend import Backend, Solutions
from sparql.traversal import in_scope


class PlainEvaluator:
    def __init__(self, quads, graph=None, outer=None):
        self.quads, self.graph, self.outer = set(quads), graph, outer or {}
        self.triples = sorted(quad[:3] for quad in self.quads if quad[3] == graph)
        self.names = sorted({quad[3] for quad in self.quads} - {None})

    def rows(self, pattern):
        return [tuple(map(solution.get, in_scope(pattern))) for solution in self.solve(pattern)]

    def solve(self, node):
        return [solution for solution in self._solve(node) if compatible(solution, self.outer)]

    def _solve(self, node):
        match node:
            case a.BGP(triples):
                return join_all([matches(pattern, self.triples) for pattern in triples])
            case a.PathPattern(subject, path, object_):
                ends = [self.outer.get(end, end) for end in (subject, object_)]
                constants = {end for end in ends if not isinstance(end, Variable)}
                return matches((subject, object_), self.pairs(path, constants))
            case a.Values(variables, rows):
                return [{v: x for v, x in zip(variables, row, strict=True) if x} for row in rows]
            case a.Join(parts):
                return join_all(map(self.solve, parts))
            case a.Union(branches):
                return [solution for branch in branches for solution in self.solve(branch)]
            case a.LeftJoin(left, right, condition):
                others = self.solve(right)
                extensions = ((x, join_all([[x], others])) for x in self.solve(left))
                return [z for x, ys in extensions for z in [y for y in ys if self.holds(condition, y)] or [x]]
            case a.Minus(left, right):
                others = self.solve(right)
                return [x for x in self.solve(left) if not any(compatible(x, y) and x.keys() & y for y in others)]
            case a.Filter(pattern, condition):
                return [solution for solution in self.solve(pattern) if self.holds(condition, solution)]
            case a.Extend(pattern, variable, expression):
                return [x | {variable: y} if (y := self.value(expression, x)) else x for x in self.solve(pattern)]
            case a.Graph(pattern, name):
                inside = ((g, PlainEvaluator(self.quads, g, self.outer).solve(pattern)) for g in self.names)
                return [x for g, found in inside for x in join_all([matches([name], [[g]]), found])]
            case a.Project(pattern, variables):
                inner = PlainEvaluator(self.quads, self.graph, restrict(self.outer, variables))
                return [restrict(solution, variables) for solution in inner.solve(pattern)]
            case a.Distinct(pattern):
                return list({frozenset(x.items()): x for x in self.solve(pattern)}.values())
            case a.OrderBy(pattern, keys):
                found = self.solve(pattern)
                for key, descending in reversed(keys):
                    found.sort(key=lambda x, key=key: rank(self.value(key, x)), reverse=descending)
                return found
            case a.Slice(pattern, offset, limit):
                return self.solve(pattern)[offset : offset + limit]
            case a.Group(pattern, keys, [(name, a.Aggregate("COUNT", argument, distinct))]):
                groups = {} if keys else {frozenset(): []}
                for x in self.solve(pattern):
                    counted = frozenset(x.items()) if argument is None else self.value(argument, x)
                    groups.setdefault(frozenset(restrict(x, keys).items()), []).append(counted)
                counts = {
                    key: [x for x in (set(xs) if distinct else xs) if x is not None] for key, xs in groups.items()
                }
                return [dict(key) | {name: Literal(str(len(xs)), XSD.integer)} for key, xs in counts.items()]
        raise AssertionError(node)

    def pairs(self, path, constants):
        match path:
            case IRI():
                return [(s, o) for s, p, o in self.triples if p == path]
            case a.NegatedSet(properties):
                return [(s, o) for s, p, o in self.triples if p not in properties]
            case a.Inverse(inner):
                return [(o, s) for s, o in self.pairs(inner, constants)]
            case a.Alternative(options):
                return [pair for option in options for pair in self.pairs(option, constants)]
            case a.Sequence((first, second)):
                return [(s, o) for s, x in self.pairs(first, set()) for y, o in self.pairs(second, set()) if x == y]
            case a.Edges(start, end, pattern):
                return [(x[start], x[end]) for x in PlainEvaluator(self.quads, self.graph).solve(pattern)]
        found = set(self.pairs(path.path, constants))
        while path.many and (longer := {(s, o) for s, x in found for y, o in found if x == y} - found):
            found |= longer
        nodes = constants.union(*(triple[::2] for triple in self.triples))
        return sorted(found | {(node, node) for node in nodes if path.zero})

    def holds(self, condition, solution):
        return condition is None or self.value(condition, solution) is True

    def value(self, expression, solution):
        """A term, a bool, or None for an error."""
        solution = self.outer | solution
        if isinstance(expression, a.Exists):
            return bool(PlainEvaluator(self.quads, self.graph, solution).solve(expression.pattern))
        if not isinstance(expression, a.Call):
            return solution.get(expression) if isinstance(expression, Variable) else expression
        values = [self.value(argument, solution) for argument in expression.arguments]
        match expression.name:
            case "BOUND":
                return values[0] is not None
            case "&&" | "||" if (expression.name == "||") in values:
                return expression.name == "||"
            case _ if None in values:
                return None
        first, *others = values
        answers = {"!": not first, "&&": True, "||": False, "ISLITERAL": isinstance(first, Literal)}
        return (answers | {"=": first in others, "NOT IN": first not in others})[expression.name]


class ChoosyBackend(Backend):
    """A back end with no index that solves what `accepts` allows, and keeps the patterns and their open cursors."""

    def __init__(self, quads, accepts=lambda pattern: False):
        self.evaluator, self.accepts = PlainEvaluator(quads), accepts
        self.solved, self.open = [], set()

    def solve(self, pattern, run):
        inner = pattern.pattern if isinstance(pattern, a.Graph) else pattern
        if not (isinstance(inner, a.BGP) and len(inner.triples) == 1) and not self.accepts(pattern):
            return None
        self.solved.append(pattern)
        cursor = _Cursor(in_scope(pattern), iter(self.evaluator.rows(pattern)))
        cursor.owner = self
        self.open.add(cursor)
        return cursor

    def graph_names(self):
        return iter(self.evaluator.names)


class _Cursor(Solutions):
    def close(self):
        self.owner.open.discard(self)


def rank(term):
    return term is not None, isinstance(term, Literal), term is not None and term.endswith('"'), term or ""


def compatible(left, right):
    return all(right.get(variable, value) == value for variable, value in left.items())


def restrict(solution, variables):
    return {variable: value for variable, value in solution.items() if variable in variables}


def matches(terms, tuples):
    found = []
    for values in tuples:
        pairs = list(zip(terms, values, strict=True))
        solution = {term: value for term, value in pairs if isinstance(term, Variable)}
        if all(solution.get(term, term) == value for term, value in pairs):
            found.append(solution)
    return found


def join_all(bags):
    joined = [{}]
    for bag in bags:
        joined = [x | y for x in joined for y in bag if compatible(x, y)]
    return joined
