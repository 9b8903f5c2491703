"""Whether an atomic query has a first-order rewriting."""

from omq.rewriting.rewritability.decision import Verdict, decide

__all__ = ["Verdict", "decide"]
