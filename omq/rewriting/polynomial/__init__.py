"""Polynomial rewritings for linear rules (Gottlob, Manna and Pieris 2015), in an encoding that is small enough to run.

docs/algorithms.md sets out the encoding and how it departs from the paper.
"""

from omq.rewriting.polynomial.rewriting import rewrite

__all__ = ["rewrite"]
