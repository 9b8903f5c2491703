"""The functions that have an IRI, apart from the casts."""

from decimal import Decimal
from functools import partial

from owl2rules.base.errors import UnsupportedError, missing_extra
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import Namespace
from sparql.values.arithmetic import whole_units_between
from sparql.values.casts import CASTS
from sparql.values.functions import Builtin
from sparql.values.literals import boolean
from sparql.values.unnamed import IS_NAMED, UNNAMED, is_unnamed, unnamed_term

GEOF = Namespace("http://www.opengis.net/def/function/geosparql/")
OFN = Namespace("http://www.ontotext.com/sparql/functions/")

SECONDS_IN: dict[str, int | Decimal] = {
    "weeks": 604_800,
    "days": 86_400,
    "hours": 3600,
    "minutes": 60,
    "seconds": 1,
    "millis": Decimal("0.001"),
}

_FUNCTIONS: dict[IRI, tuple[int, Builtin]] = {
    **{datatype: (1, cast) for datatype, cast in CASTS.items()},
    **{OFN[f"{unit}Between"]: (2, partial(whole_units_between, Decimal(n))) for unit, n in SECONDS_IN.items()},
    IS_NAMED: (1, lambda term: boolean(not is_unnamed(term))),
}


def known_function(name: IRI, arguments: int) -> Builtin:
    """Raises `UnsupportedError` unless omq has this function with so many arguments."""
    if name == UNNAMED:
        return unnamed_term
    arity, function = (_geometry_functions() if name in GEOF else _FUNCTIONS).get(name, (0, None))
    if function is None:
        raise UnsupportedError(f"the function {name} is unknown")
    if arguments != arity:
        wanted = "one argument" if arity == 1 else f"{arity} arguments"
        raise UnsupportedError(f"the {'cast' if name in CASTS else 'function'} {name} takes {wanted}, not {arguments}")
    return function


def _geometry_functions() -> dict[IRI, tuple[int, Builtin]]:
    try:
        from sparql.values.geometry import FUNCTIONS
    except ImportError:
        raise missing_extra("the support for GeoSPARQL's functions", "geo") from None
    return {GEOF[name]: entry for name, entry in FUNCTIONS.items()}
