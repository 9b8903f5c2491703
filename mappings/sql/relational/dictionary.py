"""Terms as keys of a table of their N-Triples texts, which is how a dump store holds them."""

from abc import ABC, abstractmethod

from mappings.sql.relational.blocks import Relation
from mappings.sql.relational.scalars import Scalar, integer, string
from mappings.sql.relational.shapes import Form, Shape, Slot, Term
from owl2rules.rdf.terms import Constant


class Dictionary(ABC):
    """Equal terms have equal ids, so joins, DISTINCT and GROUP BY never read the text."""

    table: Relation
    """Has the columns `id` and `term`."""

    @abstractmethod
    def id_of(self, constant: Constant) -> int | None: ...

    @abstractmethod
    def is_literal(self, identifier: Scalar) -> Scalar: ...

    def encoded(self, identifier: Scalar) -> Term:
        return Term(Shape(Form("id", dictionary=self), ((Slot(0, "integer"),),)), (identifier,))

    def term(self, constant: Constant) -> Term:
        if (identifier := self.id_of(constant)) is not None:
            return self.encoded(integer(identifier))
        return Term(Shape(Form("unlisted", dictionary=self), ((Slot(0, "string"),),)), (string(str(constant)),))
