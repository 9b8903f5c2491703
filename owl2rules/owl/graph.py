"""The triples of an ontology, indexed for following its blank nodes and lists."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from owl2rules.base.errors import LimitError
from owl2rules.base.graphs import reachable
from owl2rules.owl.vocabulary import AXIOM_PREDICATES, DECLARATION_TYPES
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Triple
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS

_NOT_FOLLOWED = {RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range, OWL.sameAs, OWL.differentFrom}
_FOLLOWED = AXIOM_PREDICATES - _NOT_FOLLOWED
_FREE_STEPS = 100_000
_STEPS_PER_TRIPLE = 20


class MalformedError(Exception):
    """These triples are no axiom that has a meaning. The message says why."""


class OntologyGraph:
    def __init__(self, triples: Iterable[Triple]) -> None:
        self.declared: dict[IRI, set[Constant]] = {kind: set() for kind in DECLARATION_TYPES}
        """The nodes of each built-in type."""
        self._values: dict[Constant, dict[IRI, dict[Constant, None]]] = defaultdict(dict)
        self._steps_left = _FREE_STEPS
        typed = RDF.type
        for subject, predicate, value in triples:
            self._steps_left += _STEPS_PER_TRIPLE
            if predicate == typed:
                if value in self.declared:
                    self.declared[value].add(subject)  # type: ignore[index]
            elif predicate in _FOLLOWED or (subject[0] == "_" and predicate in _NOT_FOLLOWED):
                self._values[subject].setdefault(predicate, {})[value] = None  # type: ignore[arg-type]

    def is_a(self, node: Constant, *kinds: IRI) -> bool:
        return any(node in self.declared[kind] for kind in kinds)

    def predicates(self, node: Constant) -> Iterable[IRI]:
        return self._values.get(node, ())

    def values(self, node: Constant, predicate: IRI) -> list[Constant]:
        return list(self._values.get(node, {}).get(predicate, ()))

    def optional(self, node: Constant, *predicates: IRI) -> Constant | None:
        """The only value that the node has for any of the predicates."""
        self.step()
        values = [value for predicate in predicates for value in self.values(node, predicate)]
        if len(values) > 1:
            raise MalformedError(f"a node has several values for {local_name(predicates[0].value)}")
        return values[0] if values else None

    def required(self, node: Constant, *predicates: IRI) -> Constant:
        value = self.optional(node, *predicates)
        if value is None:
            raise MalformedError(f"{local_name(predicates[0].value)} is missing")
        return value

    def members(self, head: Constant) -> list[Constant]:
        cells: dict[Constant, Constant] = {}
        while head != RDF.nil:
            if head in cells:
                raise MalformedError("a list runs in a circle")
            if not self.values(head, RDF.first) or not self.values(head, RDF.rest):
                raise MalformedError("a list is missing or broken")
            cells[head] = self.required(head, RDF.first)
            head = self.required(head, RDF.rest)
        return list(cells.values())

    def step(self) -> None:
        """Expressions that share nodes can stand for a tree far larger than the file."""
        self._steps_left -= 1
        if self._steps_left < 0:
            raise LimitError(
                f"the ontology's class expressions share blank nodes so that they unfold to over {_STEPS_PER_TRIPLE} "
                "times its size; name the shared expressions"
            )

    def reachable_iris(self, *nodes: Constant) -> Iterator[IRI]:
        """The IRIs among the nodes, and those that their blank nodes lead to."""

        def described_by(node: Constant) -> Iterable[Constant]:
            self.step()
            is_followed = isinstance(node, BlankNode) or node == nodes[0]
            return chain.from_iterable(self._values.get(node, {}).values()) if is_followed else ()

        return (node for node in reachable(nodes, described_by) if isinstance(node, IRI))
