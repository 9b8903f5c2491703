"""Subsumptions between class expressions that have variables for classes, properties or values.

On the right, the saturation says which values can work: for
`?c rdfs:subClassOf [ owl:onProperty :partOf ; owl:someValuesFrom ?whole ]` it lists the wholes of each class. Where it
cannot, as on the left, every name is tried.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple, TypeAlias

from omq.planning.choices import Choices
from omq.planning.knowledge.facts import as_atom
from omq.planning.schema.inquiry import Inquiry
from omq.saturation import Description, Role
from owl2rules.base.errors import LimitError
from owl2rules.logic.rules import CQ, Signature
from owl2rules.rdf.terms import IRI, Constant, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF
from sparql.algebra import TriplePattern

Binding: TypeAlias = dict[Term, Constant]
Triples: TypeAlias = tuple[TriplePattern, ...]

_MAX_TRIED = 1_000_000


class Expression(NamedTuple):
    """`root` is a member if the triples of one of the `ways` hold."""

    root: Variable
    ways: Sequence[Triples]
    open: Sequence[Variable]
    """The query's variables in it. The others stand for individuals."""

    def given(self, binding: Binding) -> "Expression":
        ways = [tuple(TriplePattern(*(binding.get(t, t) for t in triple)) for triple in way) for way in self.ways]
        return Expression(self.root, ways, [variable for variable in self.open if variable not in binding])

    @property
    def descriptions(self) -> list[Description]:
        """One for each way, once no variable is open."""
        queries = (CQ((self.root,), tuple(map(as_atom, way))) for way in self.ways)
        return [q.atoms[0].predicate if [x.terms for x in q.atoms] == [q.answer] else q for q in queries]

    @property
    def predicates(self) -> list[Signature] | None:
        """None if they may be any."""
        return None if self.open else [as_atom(triple).signature for way in self.ways for triple in way]


def subsumptions(inquiry: Inquiry, narrow: Expression, wide: Expression, choices: Choices) -> Iterator[Binding]:
    """The values of the open variables for which the first expression is a subclass of the second."""
    if not wide.open and narrow.open and narrow.ways == [((narrow.root, RDF.type, narrow.open[0]),)]:
        found = {name for description in wide.descriptions for name in inquiry.taxonomy.subclasses(description)}
        yield from _matches(narrow.open[0], found.intersection(inquiry.names(1)))
        return
    doubtful = []
    for binding in _assignments(narrow, inquiry, choices):
        first, *others = narrow.given(binding).descriptions
        for way in (rest := wide.given(binding)).ways:
            for more, is_certain in _candidates(inquiry, first, rest, way, choices):
                if is_certain and not others:
                    yield {**binding, **more}
                else:
                    doubtful.append({**binding, **more})
                    _check_size(len(doubtful))
    # A nested expression is costly to prepare, so all the questions about one are asked together.
    for binding in sorted(doubtful, key=lambda binding: [binding[variable] for variable in wide.open]):
        if is_subclass(inquiry, narrow.given(binding), wide.given(binding)):
            yield binding


def is_subclass(inquiry: Inquiry, narrow: Expression, wide: Expression) -> bool:
    """Horn axioms have a least model, so a class is below a union only if it is below one of its members."""

    def is_below(description: Description, way: Expression) -> bool:
        listed, is_exact = _listed(inquiry, description, way)
        return any(True for _ in listed) and (is_exact or inquiry.taxonomy.is_subclass(description, *way.descriptions))

    ways = [wide._replace(ways=[way]) for way in wide.ways]
    return all(any(is_below(description, way) for way in ways) for description in narrow.descriptions)


def _candidates(
    inquiry: Inquiry, narrow: Description, wide: Expression, way: Triples, choices: Choices
) -> Iterator[tuple[Binding, bool]]:
    """Values for all the variables of `wide`, by one of its ways, each with whether they are known to work."""
    listed, is_exact = _listed(inquiry, narrow, wide._replace(ways=[way]))
    for binding in listed:
        yield from (({**binding, **more}, is_exact) for more in _assignments(wide.given(binding), inquiry, choices))


def _listed(inquiry: Inquiry, narrow: Description, wide: Expression) -> tuple[list[Binding], bool]:
    """The values that fit each class and restriction of the root, and whether those are the whole expression."""
    (way,), root = wide.ways, wide.root
    above = inquiry.taxonomy.superclasses(narrow)
    if OWL.Nothing in above:
        return [{}], True
    bindings: list[Binding] = [{}]
    matched = 0
    for subject, name, object_ in way:
        if name == RDF.type and subject == root:
            found, matched = list(_matches(object_, above)), matched + 1
        elif name != RDF.type and (subject == root) != (object_ == root):
            other = object_ if subject == root else subject
            classes = [triple.object for triple in way if triple[:2] == (other, RDF.type)][:1]
            is_value = other in wide.open or not isinstance(other, Variable)
            filler = other if is_value else (*classes, OWL.Thing)[0]
            found = list(_restrictions(inquiry, narrow, name, filler, inverse=object_ == root, is_value=is_value))
            matched += 1 + len(classes)
        else:
            continue
        bindings = [
            {**old, **new} for old in bindings for new in found if all(old.get(v, x) == x for v, x in new.items())
        ]
    return bindings, matched == len(way)


def _matches(term: Term, names: Collection[Constant]) -> Iterator[Binding]:
    if isinstance(term, Variable):
        for name in sorted(set(names) - {OWL.Thing}):
            yield {term: name}
    elif term in names or term == OWL.Thing:
        yield {}


def _assignments(expression: Expression, inquiry: Inquiry, choices: Choices) -> Iterator[Binding]:
    options = [_any_value(variable, expression, inquiry, choices) for variable in expression.open]
    _check_size(prod(map(len, options)))
    return (dict(zip(expression.open, values, strict=True)) for values in product(*options))


def _check_size(count: int) -> None:
    if count > _MAX_TRIED:
        raise LimitError("the variables of a class expression can take too many values together; name one of them")


def _restrictions(
    inquiry: Inquiry, narrow: Description, name: Term, filler: Term, *, inverse: bool, is_value: bool
) -> Iterator[Binding]:
    asked = Role(name, inverse) if isinstance(name, IRI) else None
    for role, fillers in inquiry.taxonomy.restrictions(narrow, asked).items():
        if role.inverse == inverse and (asked or role.name in inquiry.names(2)):
            binding: Binding = {} if asked else {name: role.name}
            yield from (
                {**binding, **more} for more in _matches(filler, fillers.values if is_value else fillers.classes)
            )


def _any_value(variable: Variable, within: Expression, inquiry: Inquiry, choices: Choices) -> Collection[Constant]:
    triple = next(triple for way in within.ways for triple in way if variable in triple)
    arity = 2 if triple.predicate == variable else 1 if triple.predicate == RDF.type else None
    if variable in choices:
        return [value for value in choices[variable] if arity is None or isinstance(value, IRI)]
    if arity is not None:
        return inquiry.names(arity)
    ontology = inquiry.ontology
    atoms = (*ontology.facts, *(atom for rule in ontology.rules for atom in (*rule.body, *rule.head)))
    return {term: None for atom in atoms for term in atom.terms if not isinstance(term, Variable)}
