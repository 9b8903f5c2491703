"""Triples and the property paths beside them as one pattern, in which a path may stop at an unnamed individual."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, replace

from omq.planning.context import Context
from omq.planning.paths.named_stops import excluding, plan_path
from omq.planning.paths.unnamed_stops import UnnamedStops
from omq.planning.patterns.basic_patterns import Duplicates, as_set, plan_basic_pattern, with_unnamed_rows
from omq.planning.unions.steps import chained, repeat
from owl2rules.base.components import shared_members
from owl2rules.rdf.terms import IRI, Term, Variable
from sparql import algebra as a
from sparql.algebra import Path, PathPattern, Pattern, TriplePattern
from sparql.traversal import in_scope


def grouped(node: Pattern) -> Pattern:
    """In a join, each path goes with the triples or the path before it, as a join of their own."""
    if not isinstance(node, a.Join):
        return node
    groups: list[list[Pattern]] = []
    for part in node.parts:
        if groups and isinstance(part, PathPattern) and isinstance(groups[-1][0], a.BGP | PathPattern):
            groups[-1].append(part)
        else:
            groups.append([part])
    return a.Join(tuple(map(a.join, groups))) if len(groups) > 1 else node


def _parts(node: Pattern) -> tuple[Pattern, ...]:
    return node.parts if isinstance(node, a.Join) else (node,)


def is_path_group(node: Pattern) -> bool:
    first, *others = _parts(node)
    if not others:
        return isinstance(first, PathPattern)
    return isinstance(first, a.BGP | PathPattern) and all(isinstance(other, PathPattern) for other in others)


@dataclass(frozen=True)
class Way:
    """A conjunction of triples and paths, in which the `named` variables are terms of the data."""

    named: frozenset[Variable]
    triples: tuple[TriplePattern, ...] = ()
    paths: tuple[PathPattern, ...] = ()
    exclusions: tuple[tuple[Variable, tuple[IRI, ...]], ...] = ()
    """Variables that stand for the property of a negated set, each with what it may not be."""

    @property
    def pattern(self) -> Pattern:
        return a.join((a.BGP(self.triples), *self.paths))

    def naming(self, *terms: Term) -> "Way":
        return replace(self, named=self.named.union(term for term in terms if isinstance(term, Variable)))

    def merging(self, old: Term, new: Term) -> "Way":
        def image(term: Term) -> Term:
            return new if term == old else term

        triples = tuple(TriplePattern(*map(image, triple)) for triple in self.triples)
        paths = tuple(PathPattern(image(link.subject), link.path, image(link.object)) for link in self.paths)
        return replace(self, triples=triples, paths=paths)


def plan_path_group(group: Pattern, used: Set[Variable], duplicates: Duplicates, context: Context) -> Pattern:
    parts = _parts(group)
    wanted = tuple(variable for variable in in_scope(group) if variable in used)
    unfolder = Unfolder(context)
    if not unfolder.may_need_unnamed(group, used):
        return _apart(parts, {*used, *shared_members(map(in_scope, parts))}, duplicates, context)
    answers = as_set(unfolder.certain(group, used), wanted, duplicates)
    if duplicates is not Duplicates.COUNTED:
        return answers
    return with_unnamed_rows(_apart(parts, set(in_scope(group)), duplicates, context), answers, wanted)


def _apart(parts: tuple[Pattern, ...], used: Set[Variable], duplicates: Duplicates, context: Context) -> Pattern:
    if len(parts) > 1 and duplicates is Duplicates.REMOVED:
        duplicates = Duplicates.IGNORED
    planned = []
    for part in parts:
        if isinstance(part, a.BGP):
            planned.append(plan_basic_pattern(part, used, duplicates, context))
        else:
            assert isinstance(part, PathPattern)
            planned.append(plan_path(part, used, duplicates, context))
    return a.join(planned)


class Unfolder:
    """Turns a path into triples wherever it may touch an unnamed individual, and leaves it a path elsewhere."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._stops = UnnamedStops(context)

    def may_need_unnamed(self, group: Pattern, named: Set[Variable]) -> bool:
        way = self._as_way(group, named)
        loose = self._stops.loose(way.triples, way.paths, way.named)
        return bool(loose) or any(self._stops.within(link.path) for link in way.paths)

    def certain(self, group: Pattern, named: Set[Variable]) -> Pattern:
        """A formula for the certain answers over the `named` variables."""
        return a.union(map(self.formula, self.ways(group, named)))

    def ways(self, group: Pattern, named: Set[Variable]) -> Iterator[Way]:
        """Conjunctions that together have the group's certain answers, and whose paths all have named ends."""
        pending = [self._as_way(group, named)]
        while pending:
            self._context.budget.spend()
            way = pending.pop()
            loose = self._stops.loose(way.triples, way.paths, way.named)
            link = next((link for link in way.paths if link.subject in loose or link.object in loose), None)
            if link is None:
                yield way.naming(*(end for link in way.paths for end in (link.subject, link.object)))
            else:
                rest = replace(way, paths=tuple(other for other in way.paths if other != link))
                pending += reversed(list(self._unfolded(link, rest, loose)))

    def formula(self, way: Way) -> Pattern:
        duplicates = Duplicates.IGNORED if way.paths else Duplicates.REMOVED
        found = plan_basic_pattern(a.BGP(way.triples), way.named, duplicates, self._context)
        found = a.join((found, *map(self._between_named, way.paths)))
        for name, properties in way.exclusions:
            found = excluding(found, name, properties)
        return found

    def _as_way(self, group: Pattern, named: Set[Variable]) -> Way:
        parts = _parts(group)
        triples = tuple(triple for part in parts if isinstance(part, a.BGP) for triple in part.triples)
        return self._with(Way(frozenset(named), triples), (part for part in parts if isinstance(part, PathPattern)))

    def _with(self, way: Way, links: Iterable[PathPattern]) -> Way:
        """Add paths. Those that offer no choice are added as their steps."""
        for link in links:
            match link.path:
                case IRI() as name:
                    way = replace(way, triples=(*way.triples, TriplePattern(link.subject, name, link.object)))
                case a.Inverse(inner):
                    way = self._with(way, [PathPattern(link.object, inner, link.subject)])
                case a.Sequence(steps):
                    way = self._with(way, chained(link.subject, steps, link.object, self._context))
                case a.Repeat(inner, zero, many):
                    way = replace(way, paths=(*way.paths, replace(link, path=repeat(inner, zero, many))))
                case _:
                    way = replace(way, paths=(*way.paths, link))
        return way

    def _unfolded(self, link: PathPattern, rest: Way, loose: Set[Term]) -> Iterator[Way]:
        if isinstance(link.path, a.Alternative):
            yield from (self._with(rest, [replace(link, path=option)]) for option in link.path.options)
        elif isinstance(link.path, a.NegatedSet):
            name = self._context.fresh()
            triples = (*rest.triples, TriplePattern(link.subject, name, link.object))
            exclusions = (*rest.exclusions, (name, link.path.properties))
            yield replace(rest, triples=triples, exclusions=exclusions).naming(name)
        else:
            assert isinstance(link.path, a.Repeat)
            yield from self._rounds(link.subject, link.path, link.object, rest, loose)

    def _rounds(self, start: Term, path: a.Repeat, end: Term, rest: Way, loose: Set[Term]) -> Iterator[Way]:
        """The first and last rounds are spelled out. Those between them join named individuals, or are reported."""
        elsewhere = in_scope(rest.pattern)
        # Where nothing else is asked of an end, the shortest walk will do.
        dangles = start != end and any(term in loose and term not in elsewhere for term in (start, end))
        if path.zero or not dangles:
            yield self._with(rest, [PathPattern(start, path, end)]).naming(start, end)
        if path.zero and loose >= {start, end} and (start in elsewhere or end in elsewhere):
            yield rest.merging(end, start)
        if not (path.zero and dangles):
            yield self._with(rest, [PathPattern(start, path.path, end)])
        if dangles or not path.many:
            return
        once, more = path.path, replace(path, zero=False)
        missed = self._stops.between_rounds(once, start_named=start not in loose, end_named=end not in loose)
        self._context.miss(missed)
        shapes: list[tuple[Path, ...]] = [(once, more)] if start in loose else []
        shapes += [(more, once)] if end in loose else []
        if loose >= {start, end} and not missed:  # these multiply out, which is not worth it for a partial answer
            shapes += [(once, once), (once, more, once)]
        for shape in shapes:
            links = chained(start, shape, end, self._context)
            inner = (term for link in links if link.path is more for term in (link.subject, link.object))
            yield self._with(rest, links).naming(*inner)

    def _between_named(self, link: PathPattern) -> Pattern:
        ends, path = in_scope(link), link.path
        if not self._stops.within(path):
            return plan_path(link, set(ends), Duplicates.IGNORED, self._context)
        if isinstance(path, a.Alternative):
            branches = [self.certain(replace(link, path=option), set(ends)) for option in path.options]
        else:
            assert isinstance(path, a.Repeat)
            repeated = replace(link, path=self._repeated(path)) if path.many else link
            branches = [plan_path(repeated, set(ends), Duplicates.IGNORED, self._context)]
            if not path.many or self._context.as_text:
                branches.append(self.certain(replace(link, path=path.path), set(ends)))
        return as_set(a.union(branches), ends, Duplicates.IGNORED)

    def _repeated(self, path: Path) -> Path:
        """The path as it is walked under `*` or `+`, where a sequence with an unnamed stop has to be one step."""
        if not self._stops.within(path):
            return path
        match path:
            case a.Alternative(options):
                return a.Alternative(tuple(map(self._repeated, options)))
            case a.Inverse(inner):
                return a.Inverse(self._repeated(inner))
            case a.Repeat(inner, _, many):
                self._context.miss(self._stops.between_rounds(inner) if many else ())
                return replace(path, path=self._repeated(inner))
        if self._context.as_text:
            self._context.miss(self._stops.on(path))
            return path
        start, end = self._context.fresh(), self._context.fresh()
        return a.Edges(start, end, self.certain(PathPattern(start, path, end), {start, end}))
