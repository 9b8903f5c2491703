"""A plain chase of OWL axioms, and the rows that docs/answers.md asks for. It shares no code with omq.

Named individuals are strings; an unnamed one is the tuple (its parent, the restriction that it satisfies).
"""

from collections import Counter, defaultdict
from itertools import product

MAX_NODES = 400


class Model:
    def __init__(self, axioms, facts, depth):
        self.members, self.successors, self.nodes = defaultdict(set), defaultdict(set), set()
        self.complete, self._depth, self.size = True, depth, 0
        for subject, predicate, object_ in facts:
            self._make(subject, object_) if predicate == "a" else self._link(subject, predicate, object_)
        self.nodes.update(_individuals_in(axioms))
        self._promises, self._walks = set(), {}
        self._stated_classes = {object_ for _, predicate, object_ in facts if predicate == "a"}
        before = None
        while before != (before := (self.size, len(self.nodes), len(self._promises))):
            for axiom in axioms:
                self._apply(axiom)
            for node, expression in sorted(self._promises, key=repr):
                self._make(node, expression)
        self.triples = {(node, "a", name) for name, nodes in self.members.items() for node in nodes}
        self.triples |= {(s, role, o) for (s, role), ends in self.successors.items() if role[0] != "-" for o in ends}

    def _apply(self, axiom):
        for node in sorted(self.nodes, key=repr):
            match axiom:
                case ("sub", left, right) if self.is_in(node, left):
                    self._make(node, right)
                case ("subproperty", below, above):
                    self._link_all(node, above, self.successors[node, below])
                case ("symmetric", name):
                    self._link_all(node, "-" + name, self.successors[node, name])
                case ("reflexive", name):
                    self._link(node, name, node)
                case ("transitive", name):
                    self._link_all(node, name, self._two_steps(node, name, name))
                case ("chain", first, second, name):
                    self._link_all(node, name, self._two_steps(node, first, second))

    def _two_steps(self, node, first, second):
        return {end for middle in self.successors[node, first] for end in self.successors[middle, second]}

    def is_in(self, node, expression):
        match expression:
            case ("and", left, right):
                return self.is_in(node, left) and self.is_in(node, right)
            case ("or", left, right):
                return self.is_in(node, left) or self.is_in(node, right)
            case ("some", role, filler):
                return any(self.is_in(end, filler) for end in self.successors[node, role])
            case ("value", role, individual):
                return individual in self.successors[node, role]
        return expression == "Thing" or node in self.members[expression]

    def _make(self, node, expression):
        self.nodes.add(node)
        match expression:
            case ("and", left, right):
                self._make(node, left)
                self._make(node, right)
            case ("value", role, individual):
                self._link(node, role, individual)
            case ("all", role, filler):
                self._promises.add((node, expression))
                for end in list(self.successors[node, role]):
                    self._make(end, filler)
            case ("some", role, filler):
                child = (node, expression)
                if child in self.nodes or ("all" not in repr(filler) and self.is_in(node, expression)):
                    return
                if _level(node) >= self._depth or len(self.nodes) > MAX_NODES:
                    self.complete = False
                    return
                self._link(node, role, child)
                self._make(child, filler)
            case name if name != "Thing" and node not in self.members[name]:
                self.members[name].add(node)
                self.size += 1

    def _link_all(self, node, role, ends):
        for end in list(ends):
            self._link(node, role, end)

    def _link(self, start, role, end):
        if end not in self.successors[start, role]:
            self.successors[start, role].add(end)
            self.successors[end, role[1:] if role[0] == "-" else "-" + role].add(start)
            self.nodes.update((start, end))
            self.size += 1

    def rows(self, query):
        """A bag of rows, or a boolean."""
        used = {v for v, count in Counter(_mentions(query.pattern)).items() if count > 1} | set(query.columns)
        solutions = self._solutions(query.pattern, used)
        if not query.columns:
            return bool(solutions)
        rows = [tuple(solution.get(column) for column in query.columns) for solution in solutions]
        return Counter(set(rows) if query.distinct else rows)

    def _solutions(self, pattern, used):
        match pattern:
            case ("bgp", triples):
                return self._basic(triples, used)
            case ("differ", inner, x, y):
                return [s for s in self._solutions(inner, used) if x in s and y in s and s[x] != s[y]]
        operator, left, right = pattern[0], self._solutions(pattern[1], used), self._solutions(pattern[2], used)
        partners = [(s, [t for t in right if all(s.get(v, value) == value for v, value in t.items())]) for s in left]
        match operator:
            case "UNION":
                return left + right
            case "JOIN":
                return [s | t for s, others in partners for t in others]
            case "OPTIONAL":
                return [s | t for s, others in partners for t in others or [{}]]
            case "MINUS":
                return [s for s, others in partners if not any(s.keys() & t.keys() for t in others)]
        return [s for s, others in partners if bool(others) == (operator == "FILTER EXISTS")]

    def _basic(self, triples, used):
        variables = sorted({term for triple in triples for term in triple if term[0] == "?"})
        wanted = [variable for variable in variables if variable in used]
        named = [tuple(match[v] for v in wanted) for match in self._matches(triples, {}, only_named=True)]
        hides_something = len(wanted) < len(variables) or any(isinstance(triple[1], tuple) for triple in triples)
        names = sorted({term for triple in self.triples for term in triple if isinstance(term, str)} | self._named())
        certain = [
            row
            for row in product(names, repeat=len(wanted))
            if row not in named and self._holds(triples, dict(zip(wanted, row, strict=True)))
        ] if any(isinstance(node, tuple) for node in self.nodes) and hides_something else []  # fmt: skip
        return [dict(zip(wanted, row, strict=True)) for row in named + certain]

    def _named(self):
        return {node for node in self.nodes if isinstance(node, str)}

    def _holds(self, triples, binding):
        """Unconnected parts are matched apart, which keeps the search small."""
        rest = list(triples)
        while rest:
            part = [rest.pop()]
            for triple in part:
                free = {term for term in triple if term[0] == "?" and term not in binding}
                part += [rest.pop(rest.index(other)) for other in list(rest) if free.intersection(other)]
            if next(self._matches(part, binding, only_named=False), None) is None:
                return False
        return True

    def _matches(self, triples, binding, only_named):
        if not triples:
            yield binding
            return
        first = min(triples, key=lambda triple: sum(term[0] == "?" and term not in binding for term in triple))
        rest = [triple for triple in triples if triple != first]
        if isinstance(first[1], tuple):
            candidates = [(start, first[1], end) for start, end in self._pairs(first[1], only_named)]
        else:
            candidates = self._candidates(*(binding.get(term, term) for term in first), thing=first[2] == "Thing")
        for candidate in candidates:
            extended = dict(binding)
            pairs = list(zip(first, candidate, strict=True))
            fits = all((extended.setdefault(term, value) if term[0] == "?" else term) == value for term, value in pairs)
            if fits and not (only_named and any(isinstance(value, tuple) for value in candidate[::2])):
                yield from self._matches(rest, extended, only_named)

    def _pairs(self, path, only_named):
        """The ends of the path's walks: through named individuals, as SPARQL's bag; or else through any, as a set."""
        if (path, only_named) not in self._walks:
            found = self._walk(path, lambda part: self._pairs(part, only_named))
            named = [pair for pair in found if all(isinstance(end, str) for end in pair)]
            self._walks[path, only_named] = named if only_named else set(found)
        return self._walks[path, only_named]

    def _walk(self, path, pairs):
        match path:
            case str():
                return [(s, o) for s, p, o in self.triples if p == path]
            case ("!", *names):
                return [(s, o) for s, p, o in self.triples if p not in ("a", *names)]
            case ("^", inner):
                return [(o, s) for s, o in pairs(inner)]
            case ("|", left, right):
                return [*pairs(left), *pairs(right)]
            case ("/", left, right):
                return _composed(pairs(left), pairs(right))
        repeat, inner = path
        found = longer = set(pairs(inner))
        while repeat != "{0,1}" and (longer := set(_composed(longer, pairs(inner))) - found):
            found = found | longer
        return found if repeat == "+" else found | {(node, node) for node in self.nodes | self._stated_classes}

    def _candidates(self, subject, predicate, object_, thing):
        if thing:
            return [(node, "a", "Thing") for node in (self.nodes if subject[0] == "?" else [subject])]
        if predicate == "a" and subject[0] != "?":
            return [(subject, "a", name) for name, nodes in self.members.items() if subject in nodes]
        if predicate[0] not in "?a" and subject[0] != "?":
            return [(subject, predicate, end) for end in self.successors[subject, predicate]]
        if predicate[0] not in "?a" and object_[0] != "?":
            return [(start, predicate, object_) for start in self.successors[object_, "-" + predicate]]
        return self.triples


def _composed(first, second):
    onward = defaultdict(list)
    for middle, end in second:
        onward[middle].append(end)
    return [(start, end) for start, middle in first for end in onward[middle]]


def _level(node):
    return 0 if isinstance(node, str) else 1 + _level(node[0])


def _individuals_in(value):
    if isinstance(value, str):
        return
    if value[:1] == ("value",):
        yield value[2]
    for part in value:
        yield from _individuals_in(part)


def _mentions(pattern):
    """Each variable once for each pattern that it is in, and twice for a filter."""
    match pattern:
        case ("bgp", triples):
            return list({term for triple in triples for term in triple if term[0] == "?"})
        case ("differ", inner, x, y):
            return [*_mentions(inner), x, x, y, y]
    return _mentions(pattern[1]) + _mentions(pattern[2])
