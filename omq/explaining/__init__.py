"""`omq explain`."""

from omq.explaining.answers import explain
from omq.explaining.explanation import Explanation, Proof

__all__ = ["Explanation", "Proof", "explain"]
