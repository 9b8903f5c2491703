"""An ontology, compiled for query answering."""

from dataclasses import dataclass

from owl2rules.logic.rules import Rule


@dataclass(frozen=True)
class Compilation:
    """A CQ's certain answers are those of its rewriting under `generators`, over the least model of `datalog`."""

    datalog: tuple[Rule, ...]
    """Rules with no existential variable, whose least model holds every entailed atom about named terms.

    They may be recursive, and have `owl:sameAs` heads, helper predicates and built-in atoms.
    """
    generators: tuple[Rule, ...] = ()
    """Linear rules `Trigger(X) -> exists Y. ...`, with all that holds of the edge and of `Y`, and `Y`'s own triggers.

    `datalog` derives the triggers of named individuals. Chasing these rules over its model gives a universal model,
    but for the edges that `chains` add at unnamed individuals.
    """
    uncovered: tuple[Rule, ...] = ()
    """The ontology's rules that may have consequences which the above lack."""
    chains: tuple[Rule, ...] = ()
    """Transitivity, property chains and other rules whose body is a path between the two terms of the head."""
