"""A recursive stratum as one `Recursion`.

Its rows need a layout before the steps can read them, but the steps decide which shapes the rows have. So the steps
are compiled against the shapes known so far, beginning with those of the other clauses, until they give no new one.
That ends, since a step only hands on terms of the rows or of the tables.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod

from mappings.sql.compiler.clauses import body_blocks, body_parts, clause_blocks, column_variables, with_head
from mappings.sql.compiler.context import Context
from mappings.sql.compiler.expressions import Scope
from mappings.sql.compiler.triple_source import bound_to
from mappings.sql.relational.bindings import always, both_same
from mappings.sql.relational.blocks import (
    Block,
    Found,
    Query,
    Recursion,
    Relation,
    Scan,
    Select,
    joined,
    rebound,
    restricted,
)
from mappings.sql.relational.layout import Layout
from mappings.sql.relational.scalars import Declined, all_of, integer
from mappings.sql.relational.shapes import literal_term
from mappings.sql.relational.subqueries import column_names, layouts_of, outputs, read_back
from owl2rules.base.components import connected
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.passes.strata import Stratum
from sparql.traversal import expression_variables, in_scope

_WHOSE = Hidden.BACK_END.variable("relation")
_MOST_BRANCHES = 12
_MOST_STEPS = 400


def recursive_relations(context: Context, stratum: Stratum) -> dict[str, list[Block]]:
    rows = _Rows(stratum)
    steps = [_Step(context, c, stratum.names) for c in stratum.clauses if any(x.name in stratum.names for x in c.atoms)]
    starts = (clause for clause in stratum.clauses if not any(atom.name in stratum.names for atom in clause.atoms))
    base = [rows.written(clause.head.name, block) for clause in starts for block in clause_blocks(context, clause)]
    if not (base := context.optimiser.union(base, as_set=True)):
        return {}
    known = base
    while True:
        layouts = layouts_of(known, rows.variables, canonical=True)
        found = {part: rows.read(part, layouts) for part in Found}
        made = (rows.written(step.head.name, block) for step in steps for block in step.blocks(found))
        blocks = context.optimiser.union(made, as_set=True)
        if len(blocks) > _MOST_STEPS:
            raise Declined(f"recursion through more than {_MOST_STEPS} joins")
        if all(t.shape in layouts[v].targets for b in blocks for v in layouts for _, t in b.bindings[v].cases):
            break
        known = [*known, *blocks]
    if any("double" in layout.kinds for layout in layouts.values()):
        raise Declined("recursion through doubles")
    first, later = (tuple(Select(block, outputs(block, layouts)) for block in part) for part in (base, blocks))
    start = Query(first, column_names(layouts))
    return rows.read(Recursion(start, later) if later else start, layouts)


class _Rows:
    """How the relations of a stratum share their columns. A narrower one repeats a term in those that it lacks."""

    def __init__(self, stratum: Stratum) -> None:
        self._arities = {clause.head.name: len(clause.head.terms) for clause in stratum.clauses}
        self._tags = {name: always(literal_term(integer(n), XSD.integer)) for n, name in enumerate(stratum.names)}
        self._columns = column_variables(max(self._arities.values()))
        self.variables = (_WHOSE, *self._columns)

    def written(self, name: str, block: Block) -> Block:
        filler = next(iter(block.bindings.values()), self._tags[name])
        return rebound(block, {_WHOSE: self._tags[name], **{v: block.bindings.get(v, filler) for v in self._columns}})

    def read(self, source: Found | Recursion | Query, layouts: Mapping[Variable, Layout]) -> dict[str, list[Block]]:
        bindings, required = read_back(layouts)
        is_set = not isinstance(source, Query)
        scan = Scan(0, Relation(source, (column_names(layouts),) * is_set, required, is_set=is_set))
        relations = {}
        for name, arity in self._arities.items():
            block = Block((scan,), (), {variable: bindings[variable] for variable in self._columns[:arity]})
            own = restricted(block, both_same(bindings[_WHOSE], self._tags[name]))
            relations[name] = [own] if own else []
        return relations


class _Step:
    """A recursive clause. SQL wants the rows found so far in the step's own FROM, so they are joined here by hand."""

    def __init__(self, context: Context, clause: a.Clause, peers: Sequence[str]) -> None:
        self._context, self.head = context, clause.head
        self._recursive = [atom for atom in clause.atoms if atom.name in peers]
        parts = body_parts(context, (atom for atom in clause.atoms if atom.name not in peers), clause.patterns)
        scopes = [frozenset(in_scope(part)) for part in parts]
        groups = {
            frozenset[Variable]().union(*(scopes[n] for n in group)): group
            for group in connected(scopes)
            if scopes[group[0]]
        }
        groups[frozenset()] = [n for n, scope in enumerate(scopes) if not scope]
        homes = {c: next((s for s in groups if expression_variables(c) <= s), None) for c in clause.conditions}
        self._conditions = [condition for condition, home in homes.items() if home is None]
        terms = (term for atom in (clause.head, *self._recursive) for term in atom.terms if isinstance(term, Variable))
        needed = frozenset(terms).union(*map(expression_variables, self._conditions))
        self._factors = [
            body_blocks(context, a.join(parts[n] for n in group), (c for c in homes if homes[c] == scope), needed)
            for scope, group in groups.items()
        ]
        # A step for each branch lets each use its table's indexes.
        while prod(map(len, self._factors)) > _MOST_BRANCHES:
            widest = max(self._factors, key=len)
            self._factors[self._factors.index(widest)] = [context.united(widest, needed)]

    def blocks(self, found: Mapping[Found, Mapping[str, list[Block]]]) -> list[Block]:
        """Semi-naive: a new row needs a premise that the last round has found, which may be any of the atoms."""
        return with_head(self._context, self._bodies(found), self.head)

    def _bodies(self, found: Mapping[Found, Mapping[str, list[Block]]]) -> Iterator[Block]:
        context = self._context
        for fresh in self._recursive:
            context.deadline.check()
            premises = [
                [
                    bound_to(context.source, block, column_variables(len(atom.terms)), atom.terms)
                    for block in found[Found.NEW if atom == fresh else Found.ALL][atom.name]
                ]
                for atom in dict.fromkeys((fresh, *self._recursive))
            ]
            for operands in product(*premises, *self._factors):
                body: Block | None = Block()
                for operand in operands:
                    body = body and operand and joined(body, operand)
                if body and (body := restricted(body, all_of(map(Scope(context, body).test, self._conditions)))):
                    yield body
