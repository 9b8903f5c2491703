"""The data with its entailed class and property assertions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from omq.planning.basic_patterns import Duplicates
from omq.planning.planner import plan_pattern
from omq.session import Session
from owl2rules.rdf.terms import Quad, Variable
from sparql import algebra as a
from sparql.evaluation import solutions

_COLUMNS = _S, _P, _O, _G = Variable("s"), Variable("p"), Variable("o"), Variable("g")


def entailed_quads(session: Session) -> Iterator[Quad]:
    """Each graph is closed on its own. The graph of a default triple is None."""
    deadline = session.deadline()
    context = replace(session.context(deadline), list_hierarchy=False)
    if context.semantics == "w3c":
        context.semantics = "certain"  # the same assertions, less the tautologies
    everything = a.BGP((a.TriplePattern(_S, _P, _O),))
    has_graphs = next(session.backend.graph_names(), None) is not None
    patterns = (everything, a.Graph(everything, _G)) if has_graphs else (everything,)
    plans = [plan_pattern(pattern, set(_COLUMNS), Duplicates.COUNTED, context) for pattern in patterns]
    for warning in session.warnings(context):
        session.report(warning)
    run = session.new_run(deadline)
    return (
        cast(Quad, row) for plan in plans for row in solutions(a.Project(plan, _COLUMNS), session.backend, run).rows
    )
