"""The axioms behind a consequence.

Saturation keeps no record of its steps, which would cost more than the steps do. Instead, halves of the rules are left
out for as long as the consequence still follows (QuickXplain; Junker 2004). For k rules of n, that takes about
2k·log(n/k) saturations, of ever fewer rules, and each only as far as the one question needs.
"""

from collections.abc import Callable
from dataclasses import replace

from omq.saturation.axioms import Axioms
from omq.saturation.forms.normalisation import Union
from omq.saturation.taxonomy import Store, Taxonomy
from owl2rules.base.deadline import Deadline
from owl2rules.logic.rules import Rule


def justification(axioms: Axioms, holds: Callable[[Taxonomy], bool], deadline: Deadline) -> list[Rule]:
    def follows(chosen: list[Rule | Union]) -> bool:
        rules = tuple(axiom for axiom in chosen if isinstance(axiom, Rule))
        unions = tuple(axiom for axiom in chosen if isinstance(axiom, Union))
        return holds(Taxonomy(Store(replace(axioms, rules=rules, unions=unions)), deadline))

    def needed(kept: list[Rule | Union], candidates: list[Rule | Union]) -> list[Rule | Union]:
        """It follows from both lists together, and not from `kept` alone."""
        if len(candidates) == 1:
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        if follows(kept + first):
            return needed(kept, first)
        late = needed(kept + first, second)
        return late if follows(kept + late) else needed(kept + late, first) + late

    everything = [*axioms.rules, *axioms.unions]
    if follows([]) or not follows(everything):
        return []
    return [axiom.rule if isinstance(axiom, Union) else axiom for axiom in needed([], everything)]
