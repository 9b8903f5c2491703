"""The in-process evaluator: it computes whatever part of a query a back end declines.

`numeric`, `temporal` and `comparison` hold the values of literals, for back ends that must agree with it.
"""

from sparql.evaluation.forms import evaluate, solutions
from sparql.evaluation.prebinding import prebind

__all__ = ["evaluate", "prebind", "solutions"]
