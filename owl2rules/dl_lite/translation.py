"""DL-Lite statements as rules."""

from collections import defaultdict
from collections.abc import Sequence

from owl2rules.dl_lite.parser import Parser, Sentence, Side
from owl2rules.dlgp import DlgpDocument
from owl2rules.logic.rules import Atom, Origin
from owl2rules.owl.rule_builder import Atoms, RuleBuilder, X, same
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import OWL


def parse_dl_lite(text: str, source: str = "DL-Lite") -> DlgpDocument:
    """
    >>> from owl2rules.dlgp import write_rule
    >>> write_rule(parse_dl_lite("professor ⊑ ∃teaches.course").rules[0])
    'teaches(X,Y), course(Y) :- professor(X).'
    """
    parser = Parser(text, source)
    statements = list(parser.statements())
    translator = _Translator(parser, _arities(statements, parser))
    for statement in statements:
        if statement.kind not in ("assertion", "declaration"):
            translator.translate(statement)
    builder = translator.builder
    facts = [statement.fact for statement in statements if statement.fact]
    rules, constraints = list(builder.rules), list(builder.constraints)
    return DlgpDocument(rules, constraints, facts, prefixes=parser.prefixes, bare_namespace=parser.bare_namespace)


def _arities(statements: Sequence[Sentence], parser: Parser) -> dict[IRI, int]:
    """The arity of each name for which the file shows one: by its own use, or by that of a name it is compared with."""
    shown: list[tuple[Side, int]] = [(Side(OWL.Thing, 0), 1), (Side(OWL.Nothing, 0), 1)]
    alike: dict[IRI, list[list[Side]]] = defaultdict(list)
    for statement in statements:
        sides = statement.left + statement.right
        shown += [(side, side.arity) for side in sides if side.arity]
        shown += [(filler, 1) for side in sides for filler in side.fillers]
        bare = [side for side in sides if not side.columns and side.name != OWL.Nothing] if statement.right else []
        shown += [(side, len(other.columns)) for other in sides if other.columns for side in bare]
        for side in bare:
            alike[side.name].append(bare)
    arities: dict[IRI, int] = {}
    # The list grows as it is read: in `P ⊑ Q`, the arity of either name passes to the other.
    for side, arity in shown:
        if arities.setdefault(side.name, arity) != arity:
            raise parser.error(f"this name has arity {arity} here, but {arities[side.name]} elsewhere", side.position)
        shown += [(other, arity) for group in alike.pop(side.name, ()) for other in group]
    return arities


class _Translator:
    def __init__(self, parser: Parser, arities: dict[IRI, int]) -> None:
        self.builder = RuleBuilder("horn")
        self._parser, self._arities = parser, arities

    def translate(self, statement: Sentence) -> None:
        written = self._parser.text[statement.start : statement.end]
        origin = Origin(" ".join(_without_comment(written).split()), self._parser.place(statement.start))
        if statement.kind == "funct":
            self.builder.start(origin)
            one, other = self.builder.variable(), self.builder.variable()
            role = statement.left[0]
            role = role._replace(columns=(*role.columns, 3 - role.columns[0]))
            self.builder.add(self._atoms(role, (X, one)) + self._atoms(role, (X, other)), (same(one, other),))
            return
        directions = [(statement.left, statement.right), (statement.right, statement.left)]
        for width in self._widths(statement.left + statement.right):
            for left, right in directions if statement.kind == "equivalence" else directions[:1]:
                self.builder.start(origin)
                self._include(left, right, (X, *(self.builder.variable() for _ in range(width - 1))))

    def _widths(self, sides: Sequence[Side]) -> tuple[int, ...]:
        """How many columns the two sides have."""
        known = [
            (side, len(side.columns) or self._arities.get(side.name)) for side in sides if side.name != OWL.Nothing
        ]
        for side, width in known:
            if width != known[0][1]:
                raise self._parser.error(
                    f"this has {width} columns, but what comes before has {known[0][1]}", side.position
                )
        if not known or known[0][1]:
            return (known[0][1] or 1 if known else 1,)
        # Nothing shows what the names are. A reading that the data does not use adds no answer.
        capitals = all(local_name(side.name.value)[:1].isupper() for side, _ in known)
        return (1,) if capitals else (1, 2)

    def _include(self, left: Sequence[Side], right: Sequence[Side], shared: tuple[Variable, ...]) -> None:
        for side in left:
            if side.negated:
                raise self._parser.error("a negation may stand only on the right of an inclusion", side.position)
        body = tuple(atom for side in left for atom in self._atoms(side, shared))
        for side in right:
            if side.negated:
                self.builder.forbid(body + self._atoms(side, shared))
            else:
                self.builder.add(body, self._atoms(side, shared))

    def _atoms(self, side: Side, shared: tuple[Variable, ...]) -> Atoms:
        if not side.columns:
            return (Atom(side.name, shared),)
        arity = self._arities.get(side.name)
        if arity is None:
            hint = "declare it with a line such as: relation Supply/3"
            raise self._parser.error("the arity of this relation is not known", side.position, hint=hint)
        if max(side.columns) > arity:
            raise self._parser.error(f"this relation has only {arity} columns", side.position)
        given = dict(zip(side.columns, shared, strict=True))
        terms = tuple(given.get(column) or self.builder.variable() for column in range(1, arity + 1))
        other_end = tuple(term for term in terms if term not in shared)
        return (Atom(side.name, terms), *(Atom(filler.name, other_end) for filler in side.fillers))


def _without_comment(statement: str) -> str:
    return statement.split(" #")[0].split(" %")[0]
