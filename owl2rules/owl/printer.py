"""Axioms on one line, in OWL's functional syntax and with the user's prefixes."""

from collections.abc import Container, Mapping

from owl2rules.owl import axioms as owl
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import Literal, Term
from owl2rules.rdf.vocabulary import OWL, RDFS, STANDARD_PREFIXES

_MEMBERS_SHOWN = 50


class AxiomPrinter:
    def __init__(self, prefixes: Mapping[str, str], data_properties: Container[object]) -> None:
        self._prefixes = {**STANDARD_PREFIXES, **prefixes}
        self._data_properties = data_properties
        self._names: dict[Term, str] = {}

    def name(self, term: Term) -> str:
        name = self._names.get(term)
        if name is None:
            name = self._names[term] = shorten(term, self._prefixes)
        return name

    def write(self, node: object) -> str:
        if isinstance(node, Term):
            return self.name(node)
        if isinstance(node, tuple):
            shown = " ".join(map(self.write, node[:_MEMBERS_SHOWN]))
            return shown + (f" and {len(node) - _MEMBERS_SHOWN:,} more" if len(node) > _MEMBERS_SHOWN else "")
        if isinstance(node, owl.Datatype):
            return self.name(node.iri)
        return self._special(node) or self._call(self._keyword(node), *owl.parts(node))

    def _call(self, keyword: str, *arguments: object) -> str:
        return f"{keyword}({self.write(arguments)})"

    def _special(self, node: object) -> str | None:
        """The nodes whose arguments are not simply their fields."""
        match node:
            case owl.Cardinality(minimum, maximum, property, filler):
                bound = "Min" if maximum is None else "Exact" if minimum == maximum else "Max"
                qualifier = () if filler in (OWL.Thing, owl.Datatype(RDFS.Literal)) else (filler,)
                count = minimum if maximum is None else maximum
                return f"{self._sort(filler)}{bound}Cardinality({count} {self.write((property, *qualifier))})"
            case owl.Characteristic(kind, property):
                return self._call(f"{kind}{self._sort(property)}Property", property)
            case owl.SubPropertyOf(chain, superproperty) if len(chain) != 1:
                return f"SubObjectPropertyOf({self._call('ObjectPropertyChain', chain)} {self.write(superproperty)})"
            case owl.HasKey(keyed, properties):
                return f"HasKey({self.write(keyed)} ({self.write(properties)}))"
            case owl.SwrlRule(body, head):
                return f"DLSafeRule({self._call('Body', body)} {self._call('Head', head)})"
            case owl.SwrlAtom(kind, predicate, arguments):
                return self._call(kind, *([predicate] if predicate else []), *arguments)
        return None

    def _keyword(self, node: object) -> str:
        name = type(node).__name__
        match node:
            case owl.IntersectionOf() | owl.UnionOf() | owl.ComplementOf() | owl.OneOf() | owl.InverseOf():
                return self._sort(node) + name
            case owl.SomeValuesFrom(_, value) | owl.AllValuesFrom(_, value) | owl.PropertyRange(_, value):
                return self._sort(value) + name
            case owl.HasValue(_, constant):
                return self._sort(constant) + name
            case owl.HasSelf():
                return "Object" + name
            case owl.EquivalentClasses(first) if owl.is_data_range(first):
                return "DatatypeDefinition"
        before, found, after = name.partition("Propert")
        return f"{before}{self._sort(owl.parts(node)[0])}{found}{after}" if found else name

    def _sort(self, node: object) -> str:
        if isinstance(node, tuple) and node:
            node = node[0]
        is_data = isinstance(node, Literal) or node in self._data_properties or owl.is_data_range(node)
        return "Data" if is_data else "Object"
