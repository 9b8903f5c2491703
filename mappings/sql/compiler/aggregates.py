"""GROUP BY and the set functions (SPARQL 1.1, section 18.5.1)."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

from mappings.sql.compiler.context import Context
from mappings.sql.compiler.expressions import Scope
from mappings.sql.compiler.numbers import wide
from mappings.sql.compiler.values import NUMBERS, as_double, computed_number, is_literal, ordered, value_of
from mappings.sql.passes.distinct import disjoint_parts
from mappings.sql.passes.early_groups import Split
from mappings.sql.relational.bindings import UNBOUND, Binding, always, by_cases, is_bound, provided
from mappings.sql.relational.blocks import Block, Query, Select, joined, projected, rebound
from mappings.sql.relational.layout import lay_out
from mappings.sql.relational.operators import Operator
from mappings.sql.relational.scalars import FALSE, TRUE, Declined, Op, Scalar, choice, integer, negation, same, string
from mappings.sql.relational.shapes import MARK, Term, late_term, literal_term, term_text
from mappings.sql.relational.subqueries import column_names, layouts_of, one_block, outputs, read_back, scan_of
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.traversal import expression_variables, expressions, in_scope, is_ordered
from sparql.values import numeric
from sparql.values.statistics import STATISTICS, Spread, Sums

_ROWS = Op("count rows", (), "integer")
_KEY = Hidden.BACK_END.variable("key")
_IGNORING_DUPLICATES = ("MIN", "MAX", "SAMPLE")


def group(context: Context, node: a.Group) -> list[Block]:
    node = _with_distinct_below(node)
    if is_ordered(node.pattern):
        raise Declined("grouping of ordered solutions")
    measured = frozenset[Variable]().union(*map(expression_variables, expressions(node)))
    used = measured.union(node.keys)
    as_set = all(call.distinct or call.function in _IGNORING_DUPLICATES for _, call in node.aggregates)
    blocks = [projected(block, used) for block in context.blocks(node.pattern, used if as_set else None)]
    if not blocks and node.keys:
        return []
    splits = [context.optimiser.early_group(block, node.keys, measured) for block in blocks]
    if any(splits) and len(disjoint_parts([projected(block, node.keys) for block in blocks])) == len(blocks):
        parts = zip(blocks, splits, strict=True)
        return [_joined_late(context, node, split) if split else _grouped(context, node, b) for b, split in parts]
    return [_grouped(context, node, one_block(blocks) if blocks else Block(where=(FALSE,)))]


def _joined_late(context: Context, node: a.Group, split: Split) -> Block:
    found = joined(split.groups, _grouped(context, replace(node, keys=split.links), split.rows))
    assert found is not None
    return projected(found, in_scope(node))


def _grouped(context: Context, node: a.Group, block: Block) -> Block:
    keys = {key: block.bindings.get(key, UNBOUND) for key in node.keys}
    if keys and not any(layout.kinds for layout in layouts_of([block], keys, canonical=True).values()):
        keys[_KEY] = always(MARK)  # with no GROUP BY, no rows would make one group
    values = {name: _aggregate(context, block, call, grouped=bool(keys)) for name, call in node.aggregates}
    block = rebound(block, keys | values)
    key_layouts = layouts_of([block], keys, canonical=True)
    layouts = key_layouts | layouts_of([block], values, canonical=False)
    names, key = column_names(layouts), column_names(key_layouts)
    if not names:
        return Block(bindings=read_back(layouts)[0])
    grouped = scan_of(Query((Select(block, outputs(block, layouts), len(key)),), names), layouts, key)
    return projected(grouped, {*node.keys, *values})


def _with_distinct_below(node: a.Group) -> a.Group:
    """SQL's DISTINCT aggregates take one column, and a term may take several."""
    calls = [call for _, call in node.aggregates]
    argument = calls[0].argument if calls else None
    if not isinstance(argument, Variable) or not all(call.distinct and call.argument == argument for call in calls):
        return node
    plain = tuple((name, a.Aggregate(call.function, argument, False, call.separator)) for name, call in node.aggregates)
    return a.Group(a.Distinct(a.Project(node.pattern, tuple(dict.fromkeys((*node.keys, argument))))), node.keys, plain)


def _aggregate(context: Context, block: Block, call: a.Aggregate, *, grouped: bool) -> Binding:
    if call.argument is None:
        if call.distinct:
            raise Declined("COUNT(DISTINCT *)")
        return always(literal_term(_ROWS, XSD.integer))
    binding = Scope(context, block).value(call.argument)
    if call.function == "COUNT":
        return always(literal_term(_count_distinct(binding) if call.distinct else _count(binding), XSD.integer))
    if call.function == "SAMPLE" and context.dialect.knows("sample", "integer"):
        return _sample(binding)
    if call.function in _IGNORING_DUPLICATES:
        return _extreme(call.function, binding, grouped=grouped)
    if call.distinct or call.function not in ("SUM", "AVG", "GROUP_CONCAT", *a.SPREADS):
        raise Declined(f"{call.function}{' DISTINCT' * call.distinct}")
    complete = TRUE if binding.total else same(_count(binding), _ROWS)
    if call.function == "GROUP_CONCAT":
        return provided(complete, _concatenated(binding, call.separator))
    return provided(complete, _total(context, call.function, binding, grouped=grouped))


def _count(binding: Binding) -> Scalar:
    return _ROWS if binding.total else Op("count", (choice([(is_bound(binding), integer(1))], "integer"),), "integer")


def _count_distinct(binding: Binding) -> Scalar:
    columns = lay_out([binding], canonical=True).write(binding)
    if len(columns) != 1:
        raise Declined("COUNT(DISTINCT) of several columns beside other aggregates")
    return Op("count distinct", (columns[0],), "integer")


def _sample(binding: Binding) -> Binding:
    layout = lay_out([binding, UNBOUND], canonical=False)
    return layout.read([Op("sample", (column, is_bound(binding)), column.kind) for column in layout.write(binding)])


def _extreme(function: str, binding: Binding, *, grouped: bool) -> Binding:
    if not binding.cases:
        return UNBOUND
    guard, term = binding.cases[0]
    if len(binding.cases) > 1 or len(term.arguments) > 1:
        raise Declined(f"{function} of terms of several shapes or columns")
    if function != "SAMPLE" and not (is_literal(term) and len(term.shape.segments[0]) <= 1):
        raise Declined(f"{function} of terms that are not plain values")
    if function != "SAMPLE" and term.arguments and value_of(term).scalar != term.arguments[0]:
        raise Declined(f"{function} of values that are compared as text")
    name: Operator = "max" if function == "MAX" else "min"
    arguments = tuple(Op(name, (ordered(choice([(guard, v)], v.kind)),), v.kind) for v in term.arguments)
    found = TRUE if grouped and binding.total else negation(same(_count(binding), integer(0)))
    return by_cases([(found, Term(term.shape, arguments))])


def _concatenated(binding: Binding, separator: str) -> Binding:
    if any(term.shape.form.kind not in ("iri", "literal") for _, term in binding.cases):
        raise Declined("GROUP_CONCAT of blank nodes or stored terms")
    text = choice([(guard, term_text(term)) for guard, term in binding.cases], "string")
    return always(literal_term(Op("join texts", (text, string(separator)), "string"), XSD.string))


def _total(context: Context, function: str, binding: Binding, *, grouped: bool) -> Binding:
    values = [(guard, value_of(term)) for guard, term in binding.cases if is_literal(term)]
    types = {(value.family, value.scalar.kind) for _, value in values}
    if len(types) != 1 or len(values) < len(binding.cases) or values[0][1].family not in NUMBERS:
        raise Declined(f"{function} of terms of several types")
    family, kind = types.pop()
    number = choice([(guard, value.scalar) for guard, value in values], kind)
    if isinstance(function, IRI):
        return _spread(context, function, family, number)
    if family == "double":  # SPARQL leaves the order of the additions open, and with it the last digits.
        number = as_double(number) if context.as_text else Op("wide double", (as_double(number),), "double")
    has_sum = context.dialect.knows("sum", number.kind)
    if context.as_text or family == "double" or (function == "SUM" and has_sum):
        name: Operator = "rough avg" if function == "AVG" else "sum" if has_sum else "rough sum"
        term = computed_number(name, (number,), "decimal" if function == "AVG" and family == "integer" else family)
        empty = FALSE if grouped else same(_ROWS, integer(0))
        return by_cases([(negation(empty), term), (empty, literal_term(integer(0), XSD.integer))], total=True)
    # The sum comes in two halves where the database would overflow, and is divided as the evaluator divides.
    halves: tuple[Operator, ...] = ("sum",) if has_sum else ("sum low", "sum high")
    return always(late_term(_FINISHES[function, family], (_ROWS, *(Op(name, (number,), kind) for name in halves))))


def _spread(context: Context, function: IRI, family: str, number: Scalar) -> Binding:
    """A database's own variance rounds as it goes, but its sums of numbers and of their squares are exact."""
    if family == "double" or not context.dialect.knows("sum", number.kind):
        raise Declined(f"the variance of {family} values")
    sums = (Op("sum", (value,), number.kind) for value in (number, Op("*", (wide(number), number), number.kind)))
    enough = Op(">", (_ROWS, integer(int(STATISTICS[function].of_sample))))
    return by_cases([(enough, late_term(_FINISHES[function, family], (_ROWS, *sums)))])


def _finish(function: str, rank: int, count: int, low: Any, high: int | None = None) -> Literal:
    if not count:
        return numeric.integer_literal(0)
    value = low if high is None else low + (high << 32)
    total = numeric.Number(rank, int(value) if rank == numeric.INTEGER else Decimal(value))
    if function == "AVG":
        total = numeric.divide(total, numeric.Number(numeric.INTEGER, count))
    return numeric.number_literal(*total)


def _finish_spread(kind: Spread, count: int, total: Any, squares: Any) -> Literal | None:
    return kind.of(Sums(total=Decimal(total), squares=Decimal(squares)), count)


_FINISHES: dict[tuple[str, str], Callable[..., Literal | None]] = {
    **{(name, family): partial(_finish, name, rank) for name in ("SUM", "AVG") for rank, family in enumerate(NUMBERS)},
    **{(name, family): partial(_finish_spread, kind) for name, kind in STATISTICS.items() for family in NUMBERS},
}
