"""Between whole queries and conjunctive ones."""

from omq.planning.context import Context
from omq.planning.derived.queries import same_individuals
from omq.planning.formulas import formula, has_equals
from omq.planning.knowledge.facts import as_atom, as_triple
from omq.planning.patterns.open_triples import is_open
from omq.planning.patterns.representatives import representatives
from omq.planning.unions.stored_facts import bound
from owl2rules.base.errors import UnsupportedError
from owl2rules.logic.rules import CQ, variables_of
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from sparql import algebra as a
from sparql.traversal import always_bound, walk


def plan_conjunctive(query: CQ, context: Context) -> a.Query:
    """A column that is a constant or a repeat is named by its position."""
    context.written.update((atom.predicate, term) for atom in query.atoms for term in atom.terms)
    variables = tuple(dict.fromkeys(term for term in query.answer if isinstance(term, Variable)))
    pattern = formula(CQ(variables_of(query.atoms) if context.semantics == "w3c" else variables, query.atoms), context)
    if not query.answer:
        return a.Query(a.Ask(), pattern)
    columns: list[Variable] = []
    for position, term in enumerate(query.answer, 1):
        column = term if isinstance(term, Variable) and term not in columns else Variable(f"_{position}")
        if column != term:
            pattern = _with_names(pattern, column, term, context)
        columns.append(column)
    return a.Query(a.Select(tuple(columns)), a.Distinct(a.Project(pattern, tuple(columns))))


def _with_names(pattern: a.Pattern, column: Variable, term: Term, context: Context) -> a.Pattern:
    """`X = c` holds of every name of c's individual."""
    is_merged = not isinstance(term, Literal) and context.answer_with is None and has_equals(context)
    if is_merged and context.same_as == "one" and not isinstance(term, Variable):
        term = representatives(context).get(term, term)
    copied = a.Extend(pattern, column, term) if isinstance(term, Variable) else bound(pattern, column, term)
    if is_merged and context.same_as == "all":
        return a.union((copied, a.join((pattern, same_individuals((term, column), context)))))
    return copied


def as_conjunctive(query: a.Query | CQ) -> CQ:
    if isinstance(query, CQ):
        return query
    pattern = query.pattern
    columns = query.form.variables if isinstance(query.form, a.Select) else ()
    certain = always_bound(pattern)
    answer = tuple(variable for variable in columns if variable in certain)
    while isinstance(pattern, a.Distinct | a.Reduced | a.OrderBy | a.Project):
        pattern = pattern.pattern
    nodes = list(walk(pattern))
    triples = [triple for node in nodes if isinstance(node, a.BGP) for triple in node.triples]
    if (
        not isinstance(query.form, a.Select | a.Ask)
        or query.dataset is not None
        or not all(isinstance(node, a.BGP | a.Join) for node in nodes)
        or any(is_open(triple) or not isinstance(triple.predicate, IRI) for triple in triples)
    ):
        raise UnsupportedError(
            "this form needs a conjunctive query: SELECT or ASK over triple patterns with fixed classes and properties;"
            " `--to sparql` takes any query"
        )
    return CQ(answer, tuple(dict.fromkeys(map(as_atom, triples))))


def as_pattern(query: CQ) -> a.BGP | None:
    """None where RDF cannot say it."""
    triples = tuple(filter(None, map(as_triple, query.atoms)))
    return a.BGP(triples) if len(triples) == len(query.atoms) else None
