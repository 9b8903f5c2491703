"""The same query without reasoning, and the rows that reasoning adds to it."""

from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import closing
from dataclasses import replace

from omq.explaining.allowances import if_quick
from omq.requests import Request
from omq.session import Plan, Session
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import BlankNode
from sparql import algebra as a
from sparql.algebra import Row
from sparql.results.rows import as_rows


def plain_plan(session: Session, request: Request, deadline: Deadline) -> Plan:
    context = session.context(deadline)
    context.semantics = "none"
    return session.compile(request, context)


def added_by_reasoning(
    session: Session, request: Request, rows: Sequence[Row], deadline: Deadline, seconds: float
) -> list[bool] | None:
    """For each row, whether plain SPARQL lacks it; None if that takes more than these seconds to tell."""
    with if_quick(deadline, seconds) as allowance:
        return _added(session, plain_plan(session, request, allowance), rows, allowance)
    return None


def _added(session: Session, plan: Plan, rows: Sequence[Row], deadline: Deadline) -> list[bool]:
    """LIMIT and OFFSET are dropped, as they may pick other rows of the plain result. Duplicates are counted."""
    query = plan.query
    if isinstance(query.pattern, a.Slice):
        query = replace(query, pattern=query.pattern.pattern)
    template = query.form.template if isinstance(query.form, a.Construct) else ()
    invents_labels = any(isinstance(term, BlankNode) for triple in template for term in triple)

    def key(row: Row) -> Hashable:
        return tuple(None if isinstance(term, BlankNode) else term for term in row) if invents_labels else row

    keys = list(map(key, rows))
    unmatched = Counter(keys)
    with closing(as_rows(session.execute(replace(plan, query=query), session.new_run(deadline)))) as plain:
        for found in map(key, plain.rows):
            deadline.check()
            if found in unmatched:
                _take(unmatched, found)
                if not unmatched:
                    break
    return [_take(unmatched, found) for found in reversed(keys)][::-1]


def _take(bag: Counter[Hashable], item: Hashable) -> bool:
    """Remove one copy, if there is one."""
    count = bag.pop(item, 0)
    if count > 1:
        bag[item] = count - 1
    return count > 0
