"""The axioms behind a consequence.

Saturation keeps no record of its steps, which would cost more than the steps do. Instead, halves of the rules are left
out for as long as the consequence still follows (QuickXplain; Junker 2004). For k rules of n, that takes about
2k·log(n/k) saturations, of ever fewer rules, and each only as far as the one question needs.
"""

from dataclasses import replace
from typing import NamedTuple, TypeAlias

from omq.saturation.axioms import Axioms
from omq.saturation.forms.normalisation import Union
from omq.saturation.forms.values import is_built_in
from omq.saturation.taxonomy import Description, Store, Taxonomy, signatures_of
from owl2rules.base.deadline import Deadline
from owl2rules.logic.rules import Atom, Rule

_Premise: TypeAlias = Rule | Union | Atom


class Justification(NamedTuple):
    rules: list[Rule]
    """Constraints and equalities too."""
    unions: list[Rule]
    """Each has the atoms of all its cases for a head, so it is only good for its origin."""
    facts: list[Atom]


def justification(store: Store, narrow: Description, wide: Description, deadline: Deadline) -> Justification | None:
    axioms, taxonomy = store.axioms, Taxonomy(store, deadline)

    def follows(premises: list[_Premise]) -> bool:
        rules, unions, facts = _sorted(premises)
        fewer = replace(axioms, ontology=replace(axioms.ontology, facts=facts), rules=rules, unions=unions)
        return Taxonomy(Store(fewer), deadline).is_subclass(narrow, wide)

    def needed(kept: list[_Premise], candidates: list[_Premise]) -> list[_Premise]:
        """It follows from both lists together, and not from `kept` alone."""
        if len(candidates) == 1:
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        if follows(kept + first):
            return needed(kept, first)
        late = needed(kept + first, second)
        return late if follows(kept + late) else needed(kept + late, first) + late

    if not taxonomy.is_subclass(narrow, wide):
        return None
    # The first two tries save time, and the second also spares a reader the unions where rules will do.
    tries: list[list[_Premise]] = [[], [*_likely(taxonomy, axioms, narrow)]]
    tries += [[*axioms.rules, *axioms.ontology.facts], [*axioms.rules, *axioms.ontology.facts, *axioms.unions]]
    enough = next(filter(follows, tries))
    rules, cases, facts = _sorted(needed([], enough) if enough else [])
    return Justification(list(rules), [union.rule for union in cases], list(facts))


def _likely(taxonomy: Taxonomy, axioms: Axioms, narrow: Description) -> list[Rule]:
    """The rules whose classes all came up, the nearest first."""
    around, unions = taxonomy.classes_around(narrow), {union.rule for union in axioms.unions}

    def came_up(rule: Rule) -> bool:
        classes = (name for name, terms in rule.body + rule.head if len(terms) == 1)
        return all(name in around or is_built_in((name, 1)) for name in classes) and rule not in unions

    return list(filter(came_up, axioms.dependencies.firing(signatures_of(narrow))))


def _sorted(premises: list[_Premise]) -> tuple[tuple[Rule, ...], tuple[Union, ...], tuple[Atom, ...]]:
    return (
        tuple(premise for premise in premises if isinstance(premise, Rule)),
        tuple(premise for premise in premises if isinstance(premise, Union)),
        tuple(premise for premise in premises if isinstance(premise, Atom)),
    )
