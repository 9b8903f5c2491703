"""The UCQ rewriters of the papers, by the names that `--algorithm` takes. Each is imported when first called."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module

from omq.rewriting.budget import Budget
from owl2rules.logic.rules import CQ, Rule


def _rewrite(name: str, query: CQ, rules: Sequence[Rule], budget: Budget, jobs: int = 1) -> list[CQ]:
    """The minimal UCQ of cores, with no helper predicate; or a `LimitError`."""
    return list(import_module(f"omq.rewriting.ucq.{name.replace('-', '_')}").rewrite(query, rules, budget, jobs))


UCQ_ALGORITHMS = {name: partial(_rewrite, name) for name in ("perfectref", "xrewrite", "pure", "parallel-xrewrite")}
