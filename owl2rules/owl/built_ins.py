"""SWRL's built-ins for comparisons, arithmetic, Booleans and strings (section 8), as SPARQL expressions."""

from collections.abc import Container

from owl2rules.logic import computed
from owl2rules.logic.rules import Atom
from owl2rules.owl.vocabulary import SWRL_BUILT_INS
from owl2rules.rdf.terms import IRI, Literal, Term, Variable

_QUOTIENT = "xsd:integer(?2/?3)"  # The cast drops the fraction, so it rounds towards zero as XPath does.
_MAX_EXPONENT = 16

# By name and number of arguments.
_TESTS = {
    ("equal", 2): "?1=?2",
    ("notEqual", 2): "COALESCE(?1!=?2,true)",
    ("lessThan", 2): "?1<?2",
    ("lessThanOrEqual", 2): "?1<=?2",
    ("greaterThan", 2): "?1>?2",
    ("greaterThanOrEqual", 2): "?1>=?2",
    ("stringEqualIgnoreCase", 2): "LCASE(STR(?1))=LCASE(STR(?2))",
    ("contains", 2): "CONTAINS(STR(?1),STR(?2))",
    ("containsIgnoreCase", 2): "CONTAINS(LCASE(STR(?1)),LCASE(STR(?2)))",
    ("startsWith", 2): "STRSTARTS(STR(?1),STR(?2))",
    ("endsWith", 2): "STRENDS(STR(?1),STR(?2))",
    ("matches", 2): "REGEX(STR(?1),?2)",
    ("matches", 3): "REGEX(STR(?1),?2,?3)",
}
_FUNCTIONS = {
    ("subtract", 3): "?2-?3",
    ("divide", 3): "?2/?3",
    ("integerDivide", 3): _QUOTIENT,
    ("mod", 3): f"?2-?3*{_QUOTIENT}",
    ("unaryPlus", 2): "+?2",
    ("unaryMinus", 2): "-?2",
    ("abs", 2): "ABS(?2)",
    ("ceiling", 2): "CEIL(?2)",
    ("floor", 2): "FLOOR(?2)",
    ("round", 2): "ROUND(?2)",
    ("roundHalfToEven", 2): "IF(?2-FLOOR(?2)=0.5,2*ROUND(?2/2),ROUND(?2))",
    ("booleanNot", 2): "!?2",
    ("substring", 3): "SUBSTR(STR(?2),?3)",
    ("substring", 4): "SUBSTR(STR(?2),?3,?4)",
    ("stringLength", 2): "STRLEN(STR(?2))",
    ("normalizeSpace", 2): r"REPLACE(REPLACE(STR(?2),'^\\s+|\\s+$',''),'\\s+',' ')",
    ("upperCase", 2): "UCASE(STR(?2))",
    ("lowerCase", 2): "LCASE(STR(?2))",
    ("substringBefore", 3): "STRBEFORE(STR(?2),STR(?3))",
    ("substringAfter", 3): "STRAFTER(STR(?2),STR(?3))",
    ("replace", 4): "REPLACE(STR(?2),?3,?4)",
    ("replace", 5): "REPLACE(STR(?2),?3,?4,?5)",
}


def built_in(name: IRI, arguments: tuple[Term, ...], bound: Container[Term]) -> Atom | None:
    """The computed atom, if omq has this built-in. It binds its first term if that is free and can be computed.

    >>> atom = built_in(SWRL_BUILT_INS.add, (Variable("x"), Variable("y"), Variable("y")), {Variable("y")})
    >>> computed.is_function(atom.predicate), computed.expression_of(atom.predicate)
    (True, '?2+?3')
    """
    local = name.value.removeprefix(str(SWRL_BUILT_INS))
    free = [isinstance(term, Variable) and term not in bound for term in arguments]
    if local == "equal" and free in ([True, False], [False, True]):
        return Atom(computed.function("?2"), arguments if free[0] else arguments[::-1])
    if condition := _TESTS.get((local, len(arguments))):
        return Atom(computed.test(condition), arguments)
    if value := _FUNCTIONS.get((local, len(arguments))) or _of_any_length(local, arguments):
        return Atom(computed.function(value) if free[0] else computed.test(f"?1=({value})"), arguments)
    return None


def _of_any_length(name: str, arguments: tuple[Term, ...]) -> str | None:
    operands = [f"?{place}" for place in range(2, len(arguments) + 1)]
    match name, arguments:
        case "add" | "multiply", (_, _, _, *_):
            return ("+" if name == "add" else "*").join(operands)
        case "stringConcat", (_, *_):
            return f"CONCAT({','.join(f'STR({operand})' for operand in operands)})"
        case "pow", (_, _, Literal(power)) if power in map(str, range(1, _MAX_EXPONENT + 1)):  # SPARQL has no powers.
            return "*".join(["1", *["?2"] * int(power)])
    return None
