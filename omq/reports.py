"""Telling the user that answers may be missing."""

from collections.abc import Iterable

from omq.planning.context import Context
from owl2rules.dlgp import write_rule
from owl2rules.logic.ontology import Ontology, Profile, Unused
from owl2rules.logic.rules import CQ, Rule
from sparql.algebra import Query

QUERY_LOSS, CHECK_LOSS = "this query may miss answers", "the check may miss faults"
_AXIOMS_NAMED = 6
_AXIOM_WIDTH = 160


def unused_summary(ontology: Ontology) -> str | None:
    if not (unused := ontology.unused):
        return None
    total = len({part.origin for part in unused})
    count = "1 axiom is" if total == 1 else f"{total:,} axioms are"
    first = next(filter(_is_beyond_queries, unused), unused[0])
    example = f"{_clipped(first.origin.text)} ({_clipped(first.reason)})"
    return f"{count} wholly or partly unused, such as {example}; `omq rules` lists them all"


def is_summary_a_warning(ontology: Ontology, profile: Profile) -> bool:
    """It is a mere hint if each query that could lose by those axioms will say so itself."""
    ignores_equality = ontology.equality == "report" and any(unused.equates for unused in ontology.unused)
    return profile == "ql" or ignores_equality or any(map(_is_beyond_queries, ontology.unused))


def _is_beyond_queries(unused: Unused) -> bool:
    """A missing import or a malformed axiom might have meant anything."""
    return not unused.disjunctions


def axiom_of(rule: Rule, ontology: Ontology) -> str:
    return rule.origin.text if rule.origin else write_rule(rule, ontology.prefixes)


def missed_warning(
    context: Context,
    loss: str = QUERY_LOSS,
    *,
    with_unused: bool,
    query: Query | CQ | None = None,
) -> str | None:
    """Names an axiom that could have given more answers, or to a check, more contradictions."""
    ontology = context.reasoner.ontology
    axioms = [axiom_of(rule, ontology) for rule in context.missed]
    axioms += [unused.origin.text for unused in context.bearing_on_schema if with_unused]
    if not axioms and not (with_unused and ontology.unused):
        return None
    from omq.planning.losses.unused import Suspects
    from omq.planning.losses.uses import reads_other_graphs, uses_of

    goals = uses_of(query, context.asked, frozenset() if axioms else context.reasoner.relevance.signatures)
    under = next(filter(None, goals.values()), "") if axioms else ""
    if not axioms:
        suspects = Suspects(context, may_ask=not reads_other_graphs(query))
        if (unused := suspects.first(goals, contradiction_counts=loss == CHECK_LOSS)) is None:
            return None
        axioms = [unused.origin.text]
        for operator in dict.fromkeys(filter(None, goals.values())):
            if not under and (worse := suspects.first(goal for goal in goals if goals[goal] == operator)):
                axioms, under = [worse.origin.text], operator
    wrong = f"; under {under}, its rows may be wrong" if under else ""
    return f"{loss} that follow from {listed(axioms, 1)}{wrong}"


def listed(axioms: Iterable[str], most: int = _AXIOMS_NAMED) -> str:
    distinct = list(dict.fromkeys(axioms))
    more = f"; and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return "; ".join(map(_clipped, distinct[:most])) + more


def _clipped(text: str) -> str:
    return text if len(text) <= _AXIOM_WIDTH else text[: _AXIOM_WIDTH - 1] + "…"
