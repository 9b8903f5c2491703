"""Runs one W3C query evaluation test on any back end.

@pytest.mark.parametrize("test", evaluation_tests(), ids=lambda test: test.id)
def test_w3c(test):
    check_evaluation(test, MyBackend)  # called with a list of (s, p, o, graph or None)
"""

from collections import Counter, defaultdict
from contextlib import closing
from decimal import Decimal, InvalidOperation

import pyoxigraph

from owl2rules.rdf.terms import BlankNode, Literal, Variable, constant
from owl2rules.rdf.vocabulary import XSD, Namespace
from sparql import algebra as a
from sparql.backend import Run, Solutions, Triples
from sparql.evaluation import evaluate
from sparql.parser import parse_query
from sparql.traversal import walk

RS = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/result-set#")
_NUMBERS = (XSD.integer, XSD.decimal, XSD.float, XSD.double)

_RESPELLED = {"sparql11/cast/cast-decimal"}
"""Their expected results spell the data's own numbers differently ("0E1" as "0.0"), so those are compared by value."""


def check_evaluation(test, make_backend):
    query = parse_query(test.text, base=test.base)
    with closing(make_backend(quads_of(test, query))) as backend:
        check_result(test, query, evaluate(query, backend, Run()))


def quads_of(test, query):
    """The test's dataset. The files that FROM names become named graphs, since omq fetches nothing."""
    named = {path.as_uri(): path for path in test.graph_data}
    for name in query.dataset.default + query.dataset.named if query.dataset else ():
        named[name.value] = test.query.with_name(name.value.rpartition("/")[2])
    files = [(path, None) for path in test.data] + [(path, constant(f"<{name}>")) for name, path in named.items()]
    return [(*triple, graph) for path, graph in files for triple in read_triples(path)]


def read_triples(path):
    quads = pyoxigraph.parse(path=path, base_iri=path.as_uri(), rename_blank_nodes=True)
    return [tuple(constant(str(term)) for term in quad.triple) for quad in quads]


def check_result(test, query, result):
    """Terms must be exact, up to blank node labels. Only numbers that the query computes are compared by value."""
    if isinstance(result, Triples):
        triples = list(result.triples)
        assert same_rows(triples, list(set(read_triples(test.result)))), triples
        return
    expected = _expected(test.result)
    if not isinstance(result, Solutions):
        assert result is expected
        return
    assert {variable for solution in expected for variable in solution} <= set(result.variables)
    computed = {node.variable for node in walk(query.pattern) if isinstance(node, a.Extend)}
    computed |= {name for node in walk(query.pattern) if isinstance(node, a.Group) for name, _ in node.aggregates}
    if test.id in _RESPELLED:
        computed = set(result.variables)

    def comparable(rows):
        return [
            tuple(_by_value(x) if v in computed else x for v, x in zip(result.variables, r, strict=True)) for r in rows
        ]

    ours, theirs = comparable(result.rows), comparable(tuple(map(s.get, result.variables)) for s in expected)
    if test.lax_cardinality:
        ours, theirs = list(set(ours)), list(set(theirs))
    assert same_rows(ours, theirs), f"got {ours}, expected {theirs}"
    assert _order(query, result.variables, ours) == _order(query, result.variables, theirs)


def same_rows(ours, theirs):
    """Whether two bags of rows are equal up to a one-to-one renaming of blank nodes."""
    if Counter(map(_masked, ours)) != Counter(map(_masked, theirs)):
        return False
    return _renames([row for row in ours if _masked(row) != row], [row for row in theirs if _masked(row) != row], set())


def _masked(row):
    return tuple("_" if isinstance(term, BlankNode) else term for term in row)


def _renames(ours, theirs, pairs):
    if not len(pairs) == len({x for x, _ in pairs}) == len({y for _, y in pairs}):
        return False
    return not ours or any(
        _renames(
            ours[1:],
            theirs[:index] + theirs[index + 1 :],
            pairs | {(x, y) for x, y in zip(ours[0], row, strict=True) if isinstance(x, BlankNode)},
        )
        for index, row in enumerate(theirs)
        if _masked(row) == _masked(ours[0])
    )


def _by_value(term):
    if isinstance(term, Literal) and term.datatype in _NUMBERS:
        try:
            return f"{Decimal(term.lexical).normalize() + 0} as {term.datatype}"
        except InvalidOperation:
            pass
    return term


def _order(query, variables, rows):
    """What ORDER BY fixes of the rows' sequence: rows that tie may come in any order."""
    node = query.pattern
    while isinstance(node, a.Slice | a.Distinct | a.Reduced | a.Project):
        node = node.pattern
    keys = [key.expression for key in node.keys] if isinstance(node, a.OrderBy) else []
    columns = [variables.index(key) for key in keys] if set(keys) <= set(variables) else range(len(variables))
    return [_masked([_by_value(row[index]) for index in columns]) for row in rows]


def _expected(path):
    """A boolean, or solutions as dicts."""
    if path.suffix in (".ttl", ".rdf"):
        return _result_set(read_triples(path))
    parsed = pyoxigraph.parse_query_results(path=path)
    if isinstance(parsed, pyoxigraph.QueryBoolean):
        return bool(parsed)
    names = [variable.value for variable in parsed.variables]
    return [{Variable(name): constant(str(row[name])) for name in names if row[name] is not None} for row in parsed]


def _result_set(triples):
    objects = defaultdict(list)
    for subject, predicate, object_ in triples:
        if predicate == RS.boolean:
            return object_.lexical == "true"
        objects[subject, predicate].append(object_)
    found = [object_ for _, predicate, object_ in triples if predicate == RS.solution]
    found.sort(key=lambda solution: [int(index.lexical) for index in objects[solution, RS.index]])
    return [
        {Variable(objects[b, RS.variable][0].lexical): objects[b, RS.value][0] for b in objects[solution, RS.binding]}
        for solution in found
    ]
