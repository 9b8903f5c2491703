"""The four query forms (SPARQL 1.1, section 16)."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any, assert_never

from owl2rules.base.errors import LimitError, UnsupportedError
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Triple, Variable
from sparql import algebra as a
from sparql.algebra import Pattern, Row
from sparql.backend import Backend, Result, Run, Solutions, Triples
from sparql.evaluation.active_graph import ActiveGraph
from sparql.evaluation.aggregates import check_aggregates
from sparql.evaluation.derived import fixpoint_of
from sparql.evaluation.execution import Execution
from sparql.evaluation.expressions import extension_function
from sparql.evaluation.operator_planner import OperatorPlanner
from sparql.fixpoint.support import Support, support
from sparql.rows import Columns, distinct, has_rows, picked, polled
from sparql.traversal import expression_parts, in_scope, is_ordered, walk
from sparql.values.functions import fresh_blank_node

_DESCRIBED = a.TriplePattern(Variable("subject"), Variable("predicate"), Variable("object"))


def evaluate(
    query: a.Query, backend: Backend, run: Run, expand: Callable[[Pattern], Pattern] = lambda pattern: pattern
) -> Result:
    """Answer a query. `expand` is applied to the patterns that DESCRIBE makes up, to bring reasoning to them.

    A dataset in `run` overrides the query's, as in the SPARQL Protocol.
    """
    run = replace(run, dataset=run.dataset or query.dataset, base=query.base or run.base)
    match query.form:
        case a.Select(variables):
            return _columns(query, variables, backend, run)
        case a.Ask():
            with closing(_solved(query, lambda pattern: a.Slice(a.Project(pattern, ()), 0, 1), backend, run)) as found:
                return has_rows(found.rows)
        case a.Construct(template):
            return Triples(_construct(template, _columns(query, in_scope(a.BGP(template)), backend, run)))
        case a.Describe(targets):
            variables = tuple({target: None for target in targets if isinstance(target, Variable)})
            resources: list[Constant | None] = [target for target in targets if isinstance(target, IRI)]
            if variables:
                resources += [term for row in _columns(query, variables, backend, run).rows for term in row]
            return Triples(_describe(resources, backend, run, expand))
        case _:
            assert_never(query.form)


def solutions(pattern: Pattern, backend: Backend, run: Run) -> Solutions:
    """The solutions of a pattern, with the columns `in_scope(pattern)`: the back end's own if it takes all of it."""
    nodes = list(walk(pattern))
    if not run.allow_service and any(isinstance(node, a.Service) for node in nodes):
        raise UnsupportedError("SERVICE would reach the network; allow that with --allow-service")
    execution = Execution(backend, run, solutions, nodes)
    reasons = len(run.finished_in_process)
    if (found := execution.push_down(pattern)) is not None:
        return found
    if len(run.finished_in_process) == reasons:
        run.finished_in_process.append("all or part of the query, which the back end does not compute itself")
    _check_functions(nodes, run)
    variables = in_scope(pattern)
    return Solutions(variables, _computed(pattern, variables, execution))


def equal_names(program: a.Program, backend: Backend, run: Run) -> dict[Constant, tuple[Constant, ...]]:
    """The individuals of the default graph that have several names, by representative. Empty if nothing is equal."""
    node = a.Derived(program, a.RelationAtom(program.equality or "", ()))
    with closing(Execution(backend, run, solutions, [node])) as execution:
        return fixpoint_of(program, OperatorPlanner(execution)).equal_names()


def stored_support(
    node: a.Derived, solution: Mapping[Variable, Constant], backend: Backend, run: Run, graph: Constant | None = None
) -> Support | None:
    """Stored facts from which a row that agrees with the solution follows, or None if there is no such row."""
    with closing(Execution(backend, run, solutions, [node])) as execution:
        return support(node, solution, ActiveGraph(OperatorPlanner(execution, graph)))


def _check_functions(nodes: list[Pattern], run: Run) -> None:
    """An unknown function is an error even if no row reaches it. Those inside SERVICE are the endpoint's."""
    remote = {id(inner) for node in nodes if isinstance(node, a.Service) for inner in walk(node.pattern)}
    for node in nodes:
        if isinstance(node, a.BGP) or id(node) in remote:
            continue
        if isinstance(node, a.Group):
            check_aggregates(node)
        for part in expression_parts(node):
            if isinstance(part, a.FunctionCall):
                extension_function(part, run)


def _computed(pattern: Pattern, variables: Columns, execution: Execution) -> Iterator[Row]:
    try:
        relation = OperatorPlanner(execution).compute(pattern, frozenset(variables), as_set=False)
        yield from polled(picked(relation.rows(), relation.variables, variables), execution.run.deadline)
    except RecursionError:
        raise LimitError("the query is nested too deeply to evaluate") from None
    finally:
        execution.close()


def _solved(query: a.Query, wrap: Callable[[Pattern], Pattern], backend: Backend, run: Run) -> Solutions:
    instance, found = query.instance, None
    if instance and instance.pattern is query.pattern:
        found = backend.solve_template(wrap(instance.template), replace(run, arguments=instance.arguments))
    return found or solutions(wrap(query.pattern), backend, run)


def _columns(query: a.Query, variables: Columns, backend: Backend, run: Run) -> Solutions:
    as_it_is = in_scope(query.pattern) == variables or is_ordered(query.pattern)
    found = _solved(query, lambda pattern: pattern if as_it_is else a.Project(pattern, variables), backend, run)
    return found if found.variables == variables else Solutions(variables, _reordered(found, variables))


def _reordered(found: Solutions, variables: Columns) -> Iterator[Row]:
    with closing(found):
        yield from picked(found.rows, found.variables, variables)


def _construct(template: tuple[a.TriplePattern, ...], found: Solutions) -> Iterator[Triple]:
    blank_nodes = {term for triple in template for term in triple if isinstance(term, BlankNode)}
    constants = {term: term for triple in template for term in triple}

    def instances() -> Iterator[Any]:
        for row in found.rows:
            value = constants | dict(zip(found.variables, row, strict=True))
            value |= {label: fresh_blank_node() for label in blank_nodes}
            for s, p, o in template:
                if isinstance(value[s], IRI | BlankNode) and isinstance(value[p], IRI) and value[o]:
                    yield value[s], value[p], value[o]

    with closing(found):
        yield from distinct(instances())


def _describe(
    resources: Iterable[Constant | None], backend: Backend, run: Run, expand: Callable[[Pattern], Pattern]
) -> Iterator[Triple]:
    """The resources' outgoing triples, and those of the blank nodes they lead to: one request for each level."""
    columns = in_scope(a.BGP((_DESCRIBED,)))
    followed = (BlankNode,) if backend.lasting_blank_nodes else ()
    frontier = {term: None for term in resources if term and isinstance(term, (IRI, *followed))}
    seen = set(frontier)
    while frontier:
        subjects = a.Values(columns[:1], tuple((term,) for term in frontier))
        pattern = expand(a.Distinct(a.Project(a.Join((subjects, a.BGP((_DESCRIBED,)))), columns)))
        frontier = {}
        with closing(_columns(a.Query(a.Select(columns), pattern), columns, backend, run)) as found:
            for s, p, o in found.rows:
                if s and p and o:
                    yield s, p, o
                if isinstance(o, followed) and o not in seen:
                    seen.add(o)
                    frontier[o] = None
