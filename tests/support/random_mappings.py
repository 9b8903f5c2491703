"""Small random tables, mappings and patterns, made to collide: NULLs, duplicates, case, blanks and templates."""

import re

from mappings.model.assertions import Assertion, ColumnRef, Mapping, TermMap
from mappings.model.identifiers import quote_text
from mappings.model.natural import NATURAL_DATATYPES
from mappings.source_queries.parsing import source_columns
from owl2rules.rdf.terms import IRI, Literal, Variable
from owl2rules.rdf.vocabulary import RDF, XSD
from sparql import algebra as a
from sparql.traversal import in_scope
from tests.support.random_algebra import NODES, PROPERTIES, VARIABLES, RandomAlgebra

SCHEMA = """
CREATE TABLE dept (code VARCHAR(9) PRIMARY KEY, head INTEGER, iri VARCHAR(20));
CREATE TABLE person (
  id INTEGER PRIMARY KEY, nick VARCHAR(9) UNIQUE, dept VARCHAR(9) REFERENCES dept (code), name VARCHAR(9), n BIGINT,
  pay DECIMAL(6, 2), height DOUBLE PRECISION, born DATE, ok BOOLEAN, seen TIMESTAMP NULL, mark CHAR(2)
);
CREATE TABLE staff (id INTEGER NOT NULL PRIMARY KEY REFERENCES person (id), boss INTEGER REFERENCES person (id));
CREATE TABLE link (i INTEGER, j INTEGER, s VARCHAR(9), t VARCHAR(9));
"""
WORDS = ["a", "b", "c", "d", "A", "a ", "1", "2", "01", "1-2", "", "-", "a/b", "é", "it's \\ %", 'x,"y"']
SOURCES = {
    "SELECT * FROM person": "id id id nick dept name n | pay height born ok seen mark",
    "SELECT id, name, n, pay FROM person WHERE name = 'a'": "id id name | n pay",
    "SELECT id, name, n FROM person WHERE n > 1 AND nick IS NOT NULL": "id id n | name",
    "SELECT id, n + 1 AS m, lower(nick) AS low FROM person WHERE id IN (1, 2) OR dept = 'b'": "id m | low",
    "SELECT * FROM dept": "code code head iri |",
    "SELECT * FROM staff": "id boss |",
    "SELECT p.id, s.boss, p.name FROM staff s JOIN person p ON s.id = p.id": "id boss | name",
    "SELECT p.id, d.code FROM person p, (SELECT code FROM dept) d WHERE p.dept = d.code": "id code |",
    "SELECT * FROM link": "i j s t |",
    "SELECT i, s FROM link WHERE j = 1": "i s |",
    "SELECT i, s FROM link WHERE j = 2": "i s |",
    "SELECT i, max(j) AS j FROM link GROUP BY i": "i j |",
    "SELECT p.id, s.boss FROM person p LEFT JOIN staff s ON s.id = p.id": "id boss |",
}
"""The columns that name things, then those that only hold values."""
TEMPLATES = ["urn:x:{}"] * 8 + ["urn:x:{}-{}", "urn:x:{}{}", "urn:x:{}/{}", "urn:x:n{}", "urn:x:a/{}", "{}"]
CONSTANTS = [
    *map(Literal, WORDS[:8]), Literal("a", language="en"), Literal("true", XSD.boolean), IRI("urn:x:1"),
    *(Literal(text, XSD.integer) for text in ("0", "1", "2", "02", "x")), Literal("1.5", XSD.decimal),
    Literal("2.0", XSD.decimal), Literal("1.5E0", XSD.double), Literal("2001-02-03", XSD.date),
    Literal("2001-02-03T04:05:06", XSD.dateTime), Literal("2001-02-03T05:05:06.5+01:00", XSD.dateTime),
]  # fmt: skip
_BINARY = ["=", "!=", "<", ">", "<=", ">=", "=", "<", "SAMETERM", "CONTAINS", "STRSTARTS", "STRENDS", "REGEX"]


class RandomMappings(RandomAlgebra):
    terms = ()
    """Of the materialised graph, so that constants in patterns match."""

    def script(self):
        def maybe(*values):
            return self.choice([*values, *values, "NULL"])

        def word():
            return maybe(*map(quote_text, self.choice([WORDS[:4], WORDS])))

        codes, nicks = ["'a'", "'b'", "'1'"], self.sample(["'a'", "'b'", "'c'", "'2'", "NULL", "NULL"], 4)
        rows = [("dept", code, maybe(1, 2, 7), maybe("'urn:x:a'", "'urn:x:1'", "'b'", "'a'")) for code in codes]
        for number, nick in enumerate(nicks, 1):
            values = (
                maybe(-1, 1, 2, 2**62),
                maybe(1.5, 2, 0.25, 10),
                maybe(1.5, 2, -0.1),
                maybe("'2001-02-03'", "'1999-12-31'"),
            )
            times = maybe("'2001-02-03 04:05:06'", "'2001-02-03 04:05:00'")
            rows.append(
                (
                    "person",
                    number,
                    nick,
                    maybe(*codes),
                    word(),
                    *values,
                    maybe("TRUE", "FALSE"),
                    times,
                    maybe("'a'", "'ab'"),
                )
            )
        rows += [("staff", number, maybe(1, 2, 3)) for number in self.sample(range(1, 5), 3)]
        links = [("link", maybe(1, 2, 3, 12), maybe(1, 2, -2), word(), word()) for _ in range(6)]
        inserts = (
            f"INSERT INTO {table} VALUES ({', '.join(map(str, row))});" for table, *row in rows + links + links[:2]
        )
        return SCHEMA + "\n".join(inserts)

    def mapping(self, database):
        sources = self.sample(list(SOURCES), self.choice([1, 2, 3, 6]))
        return Mapping(
            tuple(self._assertion(database, self.choice(sources)) for _ in range(self.randint(4, 10))), "urn:x:"
        )

    def _assertion(self, database, source):
        names, values = ([database.syntax.fold(n, False) for n in part.split()] for part in SOURCES[source].split("|"))
        subject = self._node(names[:1] if self.random() < 0.6 else names)
        predicate = self.choice([*PROPERTIES * 6, RDF.type, _term_map("iri", "urn:x:{}", names[-1:])])
        graph = self.choice([None] * 8 + NODES[:2] + [_term_map("iri", "urn:x:{}", names[:1])])
        column = self.choice(names + values * 2)
        kind = next(found.kind for found in source_columns(database, source) if found.name == column)
        datatype = self.choice(
            [NATURAL_DATATYPES[kind]] * 6 + [XSD.string, XSD.decimal, XSD.double, XSD.byte, XSD.boolean, None]
        )
        literal = _term_map("literal", "{}", [column], datatype=datatype, language=None if datatype else "en")
        return Assertion(source, subject, predicate, self.choice([self._node(names), literal]), graph, name=source)

    def _node(self, names):
        template = self.choice(TEMPLATES)
        columns = self.choices(names, k=template.count("{}"))
        if columns in (["iri"], ["IRI"]):
            return _term_map("iri", "{}", columns, is_template=False)
        return self.choice(
            [_term_map("iri", template, columns)] * 10 + [_term_map("blank", template, columns), *NODES[:2]]
        )

    def term(self, constants, chance=0.2):
        if constants is not PROPERTIES and self.terms and self.random() < 0.7:
            constants = [
                term for term in self.terms if isinstance(term, IRI) or len(constants) > len(NODES)
            ] or constants
        return super().term(constants, chance * 0.7 if constants is not PROPERTIES else chance)

    def expression(self, scope, depth):
        """Something with a value."""
        match self.randrange(11) if depth else None:
            case 0:
                return a.Call(self.choice("+-*/"), (self.expression(scope, depth - 1), self.expression(scope, 0)))
            case 1:
                name = self.choice(
                    ["STR", "STR", "LANG", "DATATYPE", "STRLEN", "YEAR", "MONTH", "ABS", "FLOOR", "CEIL", "-", "UCASE"]
                )
                return a.Call(name, (self.expression(scope, depth - 1),))
            case 2:
                return a.Call(
                    self.choice(["COALESCE", "CONCAT"]), tuple(self.expression(scope, depth - 1) for _ in "ab")
                )
            case 3:
                return a.Call("IF", (self.test(scope, depth - 1), *(self.expression(scope, 0) for _ in "ab")))
            case 4:
                return self.test(scope, depth - 1)
            case 5:
                cast = XSD[self.choice(["string", "integer", "decimal", "double", "boolean"])]
                return a.FunctionCall(cast, (self.expression(scope, depth - 1),))
            case 6:
                name = self.choice(["SUBSTR", "STRBEFORE", "STRAFTER"])
                return a.Call(name, (self.expression(scope, depth - 1), self.expression(scope, 0)))
        return self.choice(scope if self.random() < 0.65 else CONSTANTS)

    def test(self, scope, depth):
        match self.randrange(8 if depth else 4):
            case 0 if self.random() < 0.5:
                return a.Call(
                    self.choice(["ISIRI", "ISBLANK", "ISLITERAL", "ISNUMERIC", "BOUND"]), (self.choice(scope),)
                )
            case 4:
                return a.Call("!", (self.test(scope, depth - 1),))
            case 5:
                return a.Call(self.choice(["&&", "||"]), (self.test(scope, depth - 1), self.test(scope, depth - 1)))
            case 6:
                return a.Call(self.choice(["IN", "NOT IN"]), tuple(self.expression(scope, 0) for _ in range(3)))
            case 7 if self.random() < 0.5:
                return self.expression(scope, depth - 1)
        literals = [term for term in self.terms if isinstance(term, Literal)] or CONSTANTS
        other = self.choice([self.expression(scope, depth), self.choice(literals)])
        return a.Call(self.choice(_BINARY), (self.choice([self.expression(scope, depth), scope[-1]]), other))

    def computation(self):
        """A pattern that is about values: a star of triples under a filter, a binding or an aggregate."""
        subject, *objects = VARIABLES[: self.randint(2, 3)]
        first, *others = (a.BGP((a.TriplePattern(subject, self.choice(PROPERTIES), name),)) for name in objects)
        pattern = self.choice([a.LeftJoin, lambda *both: a.Join(both)])(first, *others) if others else first
        scope, result = in_scope(pattern), Variable("result")
        match self.randrange(4):
            case 0:
                return a.Filter(pattern, self.test(scope, 2))
            case 1:
                return a.Extend(pattern, result, self.expression(scope[1:], 2))
            case 2:
                bound = a.Extend(pattern, result, self.expression(scope[1:], 1))
                return a.Distinct(a.Project(bound, (result,)))
        call = a.Aggregate(self.choice(["COUNT", "SUM", "AVG", "MIN", "MAX"]), scope[-1], self.random() < 0.3)
        extra = [(Variable("rows"), a.Aggregate("COUNT", None))] * self.randrange(2)
        return a.Group(pattern, self.some(scope[:-1]), ((result, call), *extra))

    def star(self):
        """What reasoning writes: a join of unions, with variables that nothing else reads."""

        def branch(atom, number):
            s, p, o = atom
            other = self.choice(PROPERTIES)
            if self.random() < 0.1:
                return a.PathPattern(s, a.Repeat(other, False, True), o)
            if isinstance(o, Variable):
                return a.BGP((a.TriplePattern(*self.choice([(s, p, o), (s, other, o), (o, other, s)])),))
            unread = Variable(f".v{number}")
            return a.BGP((a.TriplePattern(*self.choice([(s, other, unread), (unread, other, s), (s, p, o)])),))

        atoms = [self.triple()._replace(subject=self.choice(VARIABLES[:2])) for _ in range(self.randint(2, 4))]
        unions = [a.union(branch(atom, at * 9 + n) for n in range(self.randint(1, 3))) for at, atom in enumerate(atoms)]
        return a.Distinct(a.Project(a.join(unions), self.some(VARIABLES[:2])))


def _term_map(kind, template, columns, **options):
    columns = iter(columns)
    parts = tuple(ColumnRef(next(columns)) if part == "{}" else part for part in re.split(r"(\{\})", template) if part)
    return TermMap(kind, parts, **options)
