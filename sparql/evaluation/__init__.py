"""The in-process evaluator: it computes whatever part of a query a back end declines.

`forms` answers a query. `planner` turns each pattern into a `Relation`, by pushing it down to the back end (`pushdown`)
or through `operator_planner`. The meaning of values is in `sparql.values`, which back ends share.
"""

from sparql.evaluation.forms import equal_names, evaluate, solutions, stored_support
from sparql.evaluation.prebinding import prebind

__all__ = ["equal_names", "evaluate", "prebind", "solutions", "stored_support"]
