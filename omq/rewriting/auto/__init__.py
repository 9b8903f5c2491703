"""The default rewriter: piece unifiers modulo the compiled hierarchy, kept factorised."""

from omq.rewriting.auto.hierarchy import Expansion, Hierarchy, Use
from omq.rewriting.auto.rewriter import Part, Rewriter, Rewriting

__all__ = ["Expansion", "Hierarchy", "Part", "Rewriter", "Rewriting", "Use"]
