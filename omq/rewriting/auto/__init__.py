"""The default rewriter: piece unifiers modulo the compiled hierarchy, kept factorised."""

from omq.rewriting.auto.hierarchy import Expansion, Hierarchy, Use
from omq.rewriting.auto.rewriter import NO_RULES, Part, Rewriter, Rewriting

__all__ = ["NO_RULES", "Expansion", "Hierarchy", "Part", "Rewriter", "Rewriting", "Use"]
