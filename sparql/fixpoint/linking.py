"""From clauses, which name relations and hold patterns, to rules over `Relation` objects, as they are needed."""

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any

from owl2rules.base.graphs import reachable
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Clause, Pattern, RelationAtom
from sparql.fixpoint.model import Model
from sparql.fixpoint.relations import Atom, Relation, Rule
from sparql.passes.strata import definitions, strata
from sparql.passes.transitivity import linearised
from sparql.rows import Columns
from sparql.traversal import expression_variables, in_scope, map_children, walk
from sparql.values.unnamed import UNNAMED

_S, _P, _O = (Hidden.EVALUATOR.variable(name) for name in ("subject", "predicate", "object"))


class Definitions:
    """What is worked out once about some clauses, whatever the data. Local clauses have the program's as `outer`."""

    def __init__(
        self, clauses: Sequence[Clause], verbatim: Set[tuple[str, int]], outer: "Definitions | None" = None
    ) -> None:
        clauses = linearised(clauses)
        self.clauses = definitions(clauses)
        self.top: int = 0 if outer is None else outer.top
        self.ranks: dict[str, int] = {}
        for stratum in strata(clauses):
            self.top += 1
            self.ranks |= dict.fromkeys(stratum.names, self.top)
        self.wide: Set[str] = _wide(clauses, set() if outer is None else outer.wide)
        self.verbatim: Set[tuple[str, int]] = verbatim if outer is None else _fed_from(verbatim, clauses)
        values = (value for clause in clauses for _, value in clause.bindings)
        self.makes_unnamed = any(isinstance(value, a.FunctionCall) and value.function == UNNAMED for value in values)


@lru_cache(maxsize=8)
def definitions_of(program: a.Program) -> Definitions:
    return Definitions(program.clauses, program.verbatim)


def _wide(clauses: Sequence[Clause], outer: Set[str]) -> Set[str]:
    """A head whose variables are all in one atom has no more rows than that atom."""
    copies: dict[str | None, list[str]] = {}
    for clause in clauses:
        variables = {term for term in clause.head.terms if isinstance(term, Variable)}
        if len(variables) > 1 and not any(variables.issubset(in_scope(pattern)) for pattern in clause.patterns):
            cover = next((atom.name for atom in clause.atoms if variables.issubset(atom.terms)), None)
            copies.setdefault(None if cover in outer else cover, []).append(clause.head.name)
    return reachable(copies.get(None, ()), copies.get).keys()


def _fed_from(verbatim: Set[tuple[str, int]], clauses: Sequence[Clause]) -> Set[tuple[str, int]]:
    found, size = set(verbatim), -1
    while size < (size := len(found)):
        for clause in clauses:
            names = {t for name, terms in clause.atoms for i, t in enumerate(terms) if (name, i) in found}
            names.update(*map(_vocabulary, clause.patterns))
            head = clause.head
            found.update((head.name, i) for i, t in enumerate(head.terms) if t in names and isinstance(t, Variable))
    return found


def _vocabulary(pattern: Pattern) -> set[Term]:
    """The terms that stand for a property or a class."""
    triples = [triple for node in walk(pattern) if isinstance(node, a.BGP) for triple in node.triples]
    return {p for _, p, _ in triples} | {o for _, p, o in triples if p == RDF.type}


class Namespace:
    """The relations of a program in one model, or those of a query's own clauses.

    With `apart`, patterns are taken apart into triples, so that their joins and constants meet representatives.
    """

    def __init__(self, defined: Definitions, model: Model, *, apart: bool, outer: "Namespace | None" = None) -> None:
        self.defined, self._model, self._apart, self._outer = defined, model, apart, outer
        self.relations: dict[str, Relation] = {}
        self.stored: dict[tuple[Pattern, Columns, frozenset[int]], Relation] = {} if outer is None else outer.stored
        self._fresh = Hidden.EVALUATOR.fresh("root")

    def nested(self, clauses: Sequence[Clause]) -> "Namespace":
        return Namespace(
            Definitions(clauses, self.defined.verbatim, self.defined), self._model, apart=self._apart, outer=self
        )

    def atom(self, atom: RelationAtom) -> Atom:
        name, defined = atom.name, self.defined
        if self._outer and name not in defined.clauses:
            return self._outer.atom(atom)
        if name not in self.relations:
            verbatim = [column for column in range(len(atom.terms)) if (name, column) in defined.verbatim]
            if (relation := self._copied(name, verbatim)) is None:
                define = partial(self.rules, name)
                relation = Relation(len(atom.terms) or 1, defined.ranks.get(name, 0), define, verbatim=verbatim)
                relation.wide, relation.is_local = name in defined.wide, self._outer is not None
            self.relations[name] = relation
        return Atom.of(self.relations[name], map(self._spelled, atom.terms))

    def _spelled(self, term: Any) -> Any:
        return self._model.data.stored_form(term) if isinstance(term, Literal) else term

    def _respelled(self, pattern: Pattern) -> Pattern:
        if isinstance(pattern, a.Values):
            return a.Values(pattern.variables, tuple(tuple(map(self._spelled, row)) for row in pattern.rows))
        return map_children(self._respelled, pattern)

    def _copied(self, name: str, verbatim: list[int]) -> Relation | None:
        """A relation that only repeats a pattern shares its table."""
        match self.defined.clauses.get(name):
            case [Clause(head, (), (a.BGP((triple,)),), (), ())] if not verbatim:
                atom = self._triple(triple, self.defined.ranks[name])
                if atom.terms == head.terms == tuple(dict.fromkeys(atom.variables)) and not atom.relation.verbatim:
                    return atom.relation
        return None

    def rules(self, name: str, relation: Relation) -> Iterator[Rule]:
        ranks = self.defined.ranks
        for clause in self.defined.clauses.get(name, ()):
            recursive = any(ranks.get(atom.name) == ranks[name] for atom in clause.atoms)
            yield replace(self._rule(clause, relation), recursive=recursive)

    def _rule(self, clause: Clause, relation: Relation) -> Rule:
        head, body = (
            Atom.of(relation, map(self._spelled, clause.head.terms)),
            [self.atom(atom) for atom in clause.atoms],
        )
        conditions = list(clause.conditions)
        if clause.patterns:
            names = {atom.terms[column] for atom in (head, *body) for column in atom.relation.verbatim}
            names.update(*map(_vocabulary, clause.patterns))
            for pattern in clause.patterns:
                body += self._atoms(pattern, names, relation, conditions)
        bound, bindings = {variable for atom in body for variable in atom.variables}, []
        for variable, expression in clause.bindings:
            if variable in bound:
                conditions.append(a.Call("=", (variable, expression)))
            else:
                bindings.append((variable, expression))
                bound.add(variable)
        return Rule(
            head, tuple(self._unpunned(body, relation) if self._apart else body), tuple(bindings), tuple(conditions)
        )

    def _atoms(
        self, pattern: Pattern, names: Set[Term], head: Relation, conditions: list[a.Expression]
    ) -> Iterator[Atom]:
        rank = head.rank - 0.5
        match pattern:
            case a.BGP(triples):
                yield from (self._triple(triple, rank) for triple in triples)
                return
            case a.Join(parts):
                yield from (atom for part in parts for atom in self._atoms(part, names, head, conditions))
                return
            case a.Filter(inner, condition) if self._apart and expression_variables(condition) <= {*in_scope(inner)}:
                conditions.append(condition)
                yield from self._atoms(inner, names, head, conditions)
                return
        variables = in_scope(pattern)
        verbatim = frozenset(column for column, variable in enumerate(variables) if variable in names)
        if self._apart and isinstance(pattern, a.Union):
            clauses = [Clause(RelationAtom("", variables), patterns=(branch,)) for branch in pattern.branches]
            union = head.helper(len(variables) or 1, lambda r: (self._rule(c, r) for c in clauses), verbatim=verbatim)
            yield Atom.of(union, variables)
        else:
            yield Atom.of(self._stored(self._respelled(pattern), variables, verbatim, rank), variables)

    def _triple(self, triple: a.TriplePattern, rank: float) -> Atom:
        """One relation serves every use of a class or property. A literal stays, since a store may respell it."""
        _, predicate, object_ = triple
        is_class = predicate == RDF.type
        stays = isinstance(object_, Literal) or (is_class and isinstance(object_, IRI))
        general = a.TriplePattern(_S, predicate if isinstance(predicate, IRI) else _P, object_ if stays else _O)
        columns = tuple(term for term in general if isinstance(term, Variable))
        verbatim = frozenset(i for i, column in enumerate(columns) if column == _P or (is_class and column == _O))
        terms = tuple(term for term, column in zip(triple, general, strict=True) if isinstance(column, Variable))
        return Atom(self._stored(a.BGP((general,)), columns, verbatim, rank), terms)

    def _stored(self, pattern: Pattern, variables: Columns, verbatim: frozenset[int], rank: float) -> Relation:
        if (relation := self.stored.get(key := (pattern, variables, verbatim))) is None:
            relation = self.stored[key] = Relation(len(variables) or 1, rank, verbatim=verbatim)
            relation.stored = pattern, variables
        return relation

    def _unpunned(self, body: list[Atom], head: Relation) -> Iterable[Atom]:
        """A variable that names a class or property in one atom and an individual in another becomes two, and an atom
        links the name to its root.
        """
        sources = {a.terms[c]: a for a in body for c in a.relation.verbatim if isinstance(a.terms[c], Variable)}
        links: list[Atom] = []

        @cache
        def root(name: Variable) -> Variable:
            source = sources[name]
            pairs = head.helper(2, lambda r: [Rule(Atom(r, (name, name)), (source,))], verbatim=[0])
            links.append(Atom(pairs, (name, variable := next(self._fresh))))
            return variable

        def renamed(atom: Atom) -> Atom:
            kept = atom.relation.verbatim
            return atom._replace(
                terms=tuple(t if i in kept or t not in sources else root(t) for i, t in enumerate(atom.terms))
            )

        return [*map(renamed, body), *links] if sources else body
