"""Reachability in the chase graph by doubling: the paper's π, over shapes of atoms.

A row `reach(S, T, F)` says that every atom of shape S leads to an atom of shape T, whose terms F names relative to the
first. It does not depend on the data.

`r(Y,Z) :- p(X,Y)` gives the row `(p, r, at2, new)`, and `q(Y,X) :- r(X,Y)` gives `(r, q, at2, at1)`. Two rows compose
by looking the second one's names up in the first: `(p, q, new, at2)`. Each level composes the one before with itself,
and holds the empty path, so level k has the paths of at most 2^k steps. A path can be exponentially long, but not
longer, so polynomially many levels are enough.
"""

from collections.abc import Container, Sequence
from graphlib import CycleError, TopologicalSorter

from omq.rewriting.polynomial.encoding import NEW, NONE, Encoding, Row, X, atom, variables
from owl2rules.logic.rules import Rule, Signature, Substitution
from owl2rules.rdf.vocabulary import HELPER


def add_reachability(encoding: Encoding, rules: Sequence[Rule], auxiliary: Container[Signature]) -> str:
    """Define paths of at most 1, 2, 4, ... steps, and return the name of the last level.

    `auxiliary` are the predicates that stand for heads of several atoms.
    """
    if encoding.typed:
        _add_typed_steps(encoding, rules, auxiliary)
    else:
        _add_plain_steps(encoding, rules)
    start, middle, end = map(encoding.any_shape, "STU")
    first, second, both = (variables(name, encoding.width) for name in "FGH")
    levels = (_longest_path(encoding, rules) - 1).bit_length()
    for level in range(levels + 1):
        reach = f"reach{level}"
        encoding.add_lookup(f"{reach}_term", atom(reach, start, middle, first), first)
        if level < levels:
            encoding.add(
                atom(f"reach{level + 1}", start, end, both),
                atom(reach, start, middle, first),
                atom(reach, middle, end, second),
                *(atom(f"{reach}_term", first, name, term) for name, term in zip(second, both, strict=True)),
            )
    return f"reach{levels}"


def _longest_path(encoding: Encoding, rules: Sequence[Rule]) -> int:
    """A shortest path from an atom visits no atom twice, up to the names of new nulls."""
    graph: TopologicalSorter[Signature] = TopologicalSorter()
    for rule in rules:
        graph.add(rule.head[0].signature, rule.body[0].signature)
    try:
        graph.prepare()
    except CycleError:
        names = encoding.width * (1 + encoding.invents) + len(encoding.constants)
        return sum(int(names**arity) for _, arity in encoding.signatures)
    return max(1, len(rules))


def _add_plain_steps(encoding: Encoding, rules: Sequence[Rule]) -> None:
    """Without types, each rule is a fact of the program."""
    for signature in encoding.signatures:
        tag = encoding.tag(signature)
        encoding.add(atom("reach0", tag, tag, encoding.pad(encoding.positions[: signature[1]])))
    for rule in rules:
        (body,), (head,) = rule.body, rule.head
        names = dict(zip(body.terms, encoding.positions, strict=False)) | dict.fromkeys(rule.existentials, NEW)
        terms = encoding.pad(head.substitute(names).terms)
        encoding.add(atom("reach0", encoding.tag(body.signature), encoding.tag(head.signature), terms))


def _add_typed_steps(encoding: Encoding, rules: Sequence[Rule], auxiliary: Container[Signature]) -> None:
    """Data can have any shape. Auxiliary predicates can be wide, so they get only the shapes that one step gives."""
    nulls: Row = tuple(HELPER[f"null{number}"] for number in range(1, encoding.width + 1))
    _add_name_tables(encoding, nulls)
    _add_types(encoding)
    for signature in encoding.signatures:
        if signature not in auxiliary:
            terms = variables("S", signature[1])
            encoding.add(atom("shape", encoding.shape(signature, terms)), atom(f"type{signature[1]}", terms))
    start, end, terms = encoding.any_shape("S"), encoding.any_shape("T"), variables("F", encoding.width)
    encoding.add(atom("reach0", start, start, start[1:]), atom("shape", start))
    _add_applications(encoding, "shape", [rule for rule in rules if rule.body[0].signature not in auxiliary], nulls)
    if projections := [rule for rule in rules if rule.body[0].signature in auxiliary]:
        encoding.add(atom("derived", end), atom("shape_step", start, end, terms))
        encoding.add(atom("reach0", start, start, start[1:]), atom("derived", start))
        _add_applications(encoding, "derived", projections, nulls)


def _add_name_tables(encoding: Encoding, nulls: Row) -> None:
    for name in (*encoding.positions, *nulls):
        for other in (*encoding.positions, *nulls):
            if name != other:
                encoding.add(atom("differs", name, other))
        encoding.add(atom("differs", name, X), atom("fixed", X))
    encoding.add(atom("forget", X, X), atom("old", X))
    for null in nulls:
        encoding.add(atom("forget", null, NEW))


def _add_types(encoding: Encoding) -> None:
    """Each term is the first of its kind, or repeats an earlier one, or is a constant of the rules."""
    encoding.add(atom("type0"))
    for count, position in enumerate(encoding.positions):
        terms = variables("S", count)
        shorter = atom(f"type{count}", terms)
        for last in (position, *terms):
            encoding.add(atom(f"type{count + 1}", terms, last), shorter)
        if encoding.constants:
            encoding.add(atom(f"type{count + 1}", terms, X), shorter, atom("constant", X))


def _add_applications(encoding: Encoding, shapes: str, rules: Sequence[Rule], nulls: Row) -> None:
    """Apply each rule to each of the shapes that its body matches, and work out the shape of the result."""
    applied, head_row, first, step = (f"{shapes}_{what}" for what in ("applied", "head", "first", "step"))
    for rule in rules:
        (body,), (head,) = rule.body, rule.head
        names: Substitution = dict(zip(rule.existentials, nulls, strict=False))
        source = encoding.shape(body.signature, body.terms)
        result = encoding.shape(head.signature, head.substitute(names).terms)
        encoding.add(atom(applied, source, result), atom(shapes, source))
    start, (tag, *kinds) = encoding.any_shape("S"), encoding.any_shape("T")
    row, terms = variables("H", encoding.width), variables("F", encoding.width)
    encoding.add(atom(head_row, row), atom(applied, start, tag, row))
    encoding.add(atom(first, row, X, X), atom(head_row, row), atom("fixed", X))
    for number, (term, position) in enumerate(zip(row, encoding.positions, strict=True)):
        is_first = (atom("differs", term, earlier) for earlier in (NONE, *row[:number]))
        encoding.add(atom(first, row, term, position), atom(head_row, row), *is_first)
    encoding.add(
        atom(step, start, tag, kinds, terms),
        atom(applied, start, tag, row),
        *(atom(first, row, term, kind) for term, kind in zip(row, kinds, strict=True)),
        *(atom("forget", term, name) for term, name in zip(row, terms, strict=True)),
    )
    encoding.add(atom("reach0", start, tag, kinds, terms), atom(step, start, tag, kinds, terms))
