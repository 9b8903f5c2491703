"""The UCQ rewriters of the papers, by the names that `--algorithm` takes. Each is imported when first called."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Protocol

from omq.rewriting.budget import Budget
from owl2rules.logic.rules import CQ, Rule


class UcqAlgorithm(Protocol):
    def __call__(self, query: CQ, rules: Sequence[Rule], budget: Budget, jobs: int = 1) -> list[CQ]:
        """The minimal UCQ of cores, with no helper predicate; or a `LimitError`."""


def _on_demand(module: str) -> UcqAlgorithm:
    def rewrite(query: CQ, rules: Sequence[Rule], budget: Budget, jobs: int = 1) -> list[CQ]:
        algorithm: UcqAlgorithm = import_module(f"omq.rewriting.ucq.{module}").rewrite
        return algorithm(query, rules, budget, jobs)

    return rewrite


UCQ_ALGORITHMS: Mapping[str, UcqAlgorithm] = {
    name: _on_demand(name.replace("-", "_")) for name in ("perfectref", "xrewrite", "pure", "parallel-xrewrite")
}
