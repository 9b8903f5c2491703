"""Telling the user that answers may be missing."""

from collections.abc import Iterable, Sequence

from omq.planning.context import Context
from owl2rules.dlgp import write_rule
from owl2rules.logic.ontology import Ontology, Unused
from owl2rules.logic.rules import Rule
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import IRI

_AXIOMS_NAMED = 6
_AXIOM_WIDTH = 300


def unused_summary(ontology: Ontology) -> str | None:
    if not (unused := ontology.unused):
        return None
    count = "1 axiom is" if len(unused) == 1 else f"{len(unused):,} axioms are"
    example = f"{_clipped(unused[0].origin.text)} ({unused[0].reason})"
    return f"{count} wholly or partly unused, such as {example}; `omq rules` lists them all"


def axiom_of(rule: Rule, ontology: Ontology) -> str:
    return rule.origin.text if rule.origin else write_rule(rule, ontology.prefixes)


def missed_warning(context: Context, loss: str, *, with_unused: bool) -> str | None:
    """Names the axioms that could have given this query more answers."""
    ontology = context.reasoner.ontology
    axioms = [axiom_of(rule, ontology) for rule in context.missed]
    if with_unused:
        axioms += [unused.origin.text for unused in (*context.bearing_on_schema, *_touched(context))]
    return f"{loss} that follow from {listed(axioms)}" if axioms else None


def rewritability_text(name: IRI, ontology: Ontology) -> str:
    """Whether the query for a class's members has a first-order rewriting, with the cycle that prevents one."""
    from omq.rewriting.rewritability import decide

    verdict = decide(name, ontology.rules)
    heading = f"{shorten(name, ontology.prefixes)} is first-order rewritable: {verdict.answer} ({verdict.reason})"
    return "\n".join((heading, *(f"  cycle: {axiom_of(rule, ontology)}" for rule in verdict.cycle)))


def listed(axioms: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(axioms))
    more = f"; and {len(distinct) - _AXIOMS_NAMED:,} more" if len(distinct) > _AXIOMS_NAMED else ""
    return "; ".join(map(_clipped, distinct[:_AXIOMS_NAMED])) + more


def _touched(context: Context) -> Sequence[Unused]:
    """An unused axiom matters if it speaks of something that the query needs, or if it can equate individuals."""
    unused = context.reasoner.ontology.unused
    if not unused or not context.asked:
        return ()
    needed = {name for name, _ in context.reasoner.first_order_rewriter.index.needed_for(context.asked)}
    direct = [axiom for axiom in unused if not needed.isdisjoint(axiom.mentions)]
    return [*direct, *(axiom for axiom in unused if axiom.equates and _may_apply(axiom, context))]


def _may_apply(axiom: Unused, context: Context) -> bool:
    signatures = ((name, arity) for name in sorted(axiom.mentions) for arity in (1, 2))
    return not axiom.mentions or any(map(context.live.holds_somewhere, signatures))


def _clipped(text: str) -> str:
    return text if len(text) <= _AXIOM_WIDTH else text[: _AXIOM_WIDTH - 1] + "…"
