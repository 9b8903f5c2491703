"""Relations that a Datalog program defines, compiled from the lowest stratum up.

One that is not recursive is the union of its clauses, and is unfolded where it is read, like a class or a property.
The relations of a recursive stratum share one `Recursion`, in which a column says whose row it is.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from mappings.sql.compiler.clauses import clause_blocks, column_variables
from mappings.sql.compiler.context import Context
from mappings.sql.compiler.expressions import check_functions
from mappings.sql.compiler.recursion import recursive_relations
from mappings.sql.compiler.refusals import attempt
from mappings.sql.compiler.triple_source import bound_to
from mappings.sql.passes.bodies import bound_by, variables_in
from mappings.sql.passes.containment import covers
from mappings.sql.passes.demand import with_constants_pushed
from mappings.sql.passes.programs import needed_clauses, simplified
from mappings.sql.relational.blocks import Block, Query, Scan
from mappings.sql.relational.scalars import Declined
from mappings.sql.relational.subqueries import subquery
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.passes.strata import Stratum, strata
from sparql.passes.transitivity import linearised
from sparql.traversal import in_scope, walk

_GOAL = "the goal"
_MOST_LINEAR_CLAUSES = 100
_MOST_REPEATED_SCANS = 40
_MOST_FACTS = 500
_MOST_SCANS = 2500


def derived_blocks(context: Context, node: a.Derived) -> list[Block | None]:
    """With duplicates, which the caller removes."""
    if node.program is context.program:
        blocks, terms = context.relations.get(node.atom.name, []), node.atom.terms
    else:
        terms = in_scope(node)
        # After a refusal the evaluator offers many parts of the pattern, each with the same relation inside.
        key = node, context.most_rounded_clauses, context.graph, context.dataset, *context.parameters.values()
        if isinstance(found := context.programs.get(key, lambda: attempt(lambda: _strata(context, node))), Declined):
            raise Declined(*found.args)
        blocks = _compiled(context, found).relations.get(_GOAL, [])
    return [bound_to(context.source, block, column_variables(len(terms)), terms) for block in blocks]


def _strata(context: Context, node: a.Derived) -> list[Stratum]:
    """Declines what it can before anything is unfolded."""
    if node.program.equality is not None:
        raise Declined("equality between individuals")
    goal = a.Clause(a.RelationAtom(_GOAL, in_scope(node)), (node.atom,))
    found = simplified(linearised(needed_clauses(node.program, (*node.local, goal), _GOAL)), _GOAL)
    patterns = (pattern for stratum in found for clause in stratum.clauses for pattern in clause.patterns)
    if (
        sum(len(part.rows) for pattern in patterns for part in walk(pattern) if isinstance(part, a.Values))
        > _MOST_FACTS
    ):
        raise Declined(f"a program with more than {_MOST_FACTS} facts of its own")
    for stratum in found:
        for clause in stratum.clauses:
            for expression in (*clause.conditions, *dict(clause.bindings).values()):
                check_functions(expression)
            if clause.bindings and any(atom.name in stratum.names for atom in clause.atoms):
                raise Declined("recursion that computes values")
    found = _without_idle_steps(context, found)
    found = simplified(with_constants_pushed(found, _GOAL), _GOAL)
    reads = [sum(atom.name in s.names for atom in c.atoms) for s in found if s.recursive for c in s.clauses]
    if sum(reads) > context.most_rounded_clauses:
        if not context.dialect.recursive or max(reads) > 1:
            raise Declined("recursion that is not linear" if context.dialect.recursive else "recursion")
        if sum(reads) > _MOST_LINEAR_CLAUSES:
            raise Declined(f"recursion through more than {_MOST_LINEAR_CLAUSES} rules")
    return found


def _without_idle_steps(context: Context, found: list[Stratum]) -> list[Stratum]:
    """Drop a recursive clause if other clauses give every row that it could, whatever its recursive atoms hold.

    `Reading(y) :- Sensor(x), made(x, y)` is idle if `made` has the range Reading, or its objects are mapped as such.
    """
    idle, flat = set[a.Clause](), set[str]()
    for stratum in found:
        reads = {clause: {atom.name for atom in clause.atoms} for clause in stratum.clauses}
        if not stratum.recursive:
            flat.update(stratum.names if all(map(flat.issuperset, reads.values())) else ())
            continue
        rests = {
            clause: rest
            for clause, names in reads.items()
            if not flat.issuperset(names)
            if bound_by(
                rest := a.Clause(clause.head, tuple(x for x in clause.atoms if x.name in flat), clause.patterns)
            )
            >= variables_in(clause.head.terms)
        }
        bases = [c for c in reads if flat.issuperset(reads[c]) and any(c.head.name == step.head.name for step in rests)]
        if bases:
            goals = [atom.name for clause in (*bases, *rests.values()) for atom in clause.atoms]
            lower = _compiled(context, strata((clause for each in found for clause in each.clauses), goals))
            known = [(base.head.name, block) for base in bases for block in clause_blocks(lower, base)]
            for clause, rest in rests.items():
                own = [block for name, block in known if name == clause.head.name]
                if all(any(covers(general, block) for general in own) for block in clause_blocks(lower, rest)):
                    idle.add(clause)
    return simplified((c for stratum in found for c in stratum.clauses if c not in idle), _GOAL) if idle else found


def _compiled(context: Context, found: Sequence[Stratum]) -> Context:
    """The context with the blocks of these relations."""
    clauses = tuple(clause for stratum in found for clause in stratum.clauses)
    readers = Counter(atom.name for clause in clauses for atom in clause.atoms)
    terms = {term for clause in clauses for atom in (clause.head, *clause.atoms) for term in atom.terms}
    context.source.expect((term for term in terms if not isinstance(term, Variable)), context.deadline)
    relations: dict[str, list[Block]] = {}
    context = replace(context, program=a.Program(clauses), relations=relations)
    for stratum in found:
        if stratum.recursive:
            relations.update(recursive_relations(context, stratum))
            continue
        blocks = context.optimiser.union((b for c in stratum.clauses for b in clause_blocks(context, c)), as_set=True)
        if (scans := _scans(blocks)) > _MOST_SCANS:
            raise Declined(f"a relation that reads more than {_MOST_SCANS} tables")
        if readers[stratum.names[0]] > 1 and scans > _MOST_REPEATED_SCANS and scans > len(blocks):
            # Written out for each reader, joins of joins would grow exponentially.
            blocks = [subquery(context.distinct_if_possible(blocks), shared=True)]
        relations[stratum.names[0]] = blocks
    return context


def _scans(blocks: Iterable[Block]) -> int:
    def size(scan: Scan) -> int:
        inner = scan.relation.source
        return _scans(s.block for s in inner.selects) if isinstance(inner, Query) and not inner.shared else 1

    return sum(max(1, sum(map(size, block.all_scans))) for block in blocks)
