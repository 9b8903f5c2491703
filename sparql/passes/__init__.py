"""Passes that keep a pattern's solutions and give it a shape that SPARQL engines run well."""

from sparql.passes.wide_unions import compact

__all__ = ["Declined", "compact"]


class Declined(Exception):
    """An engine is not given a pattern. The argument says what the evaluator must compute, and why."""
