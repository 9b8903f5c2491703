"""Whether a conjunctive query has a first-order rewriting."""

from omq.rewriting.rewritability.decision import Verdict, decide
from omq.rewriting.rewritability.search import atomic_query
from omq.rewriting.rewritability.text import write_verdict

__all__ = ["Verdict", "atomic_query", "decide", "write_verdict"]
