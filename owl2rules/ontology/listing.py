"""A whole ontology as a DLGP file, with what is known about it in comments."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from owl2rules.base.collector import collector_paused
from owl2rules.dlgp import write_rule
from owl2rules.logic.ontology import Ontology, Unused
from owl2rules.logic.rule_classes import REWRITABLE_CLASSES, classify, rewritable_as
from owl2rules.logic.rules import Origin, Rule
from owl2rules.rdf.vocabulary import STANDARD_PREFIXES

_PREFIX = re.compile(r"(?:[A-Za-z](?:[\w.-]*[\w-])?)?", re.ASCII)
_NAMESPACE = re.compile(r'[A-Za-z][\w+.-]*:[^\x00-\x20<>"\\]*')
_LINE_BREAKS = re.compile(r"[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]")


@collector_paused()
def list_rules(ontology: Ontology) -> str:
    declared = {**STANDARD_PREFIXES, **ontology.prefixes}
    prefixes = {name: iri for name, iri in declared.items() if _PREFIX.fullmatch(name) and _NAMESPACE.fullmatch(iri)}
    sections = (
        _section("@rules", ontology.rules, prefixes),
        _section("@rules % that equate", ontology.equalities, prefixes),
        _section("@rules % that compute", [rule for rule in ontology.computing if rule.head], prefixes),
        _section("@constraints", [*ontology.constraints, *(r for r in ontology.computing if not r.head)], prefixes),
        map(_comment, _classes(ontology, prefixes)),
        map(_comment, _unused(ontology.unused)),
    )
    body = "\n\n".join(filter(None, map("\n".join, sections)))
    header = "".join(f"@prefix {name}: <{iri}>\n" for name, iri in prefixes.items() if f"{name}:" in body)
    return f"{header}\n{body}\n".lstrip()


def _section(title: str, rules: Sequence[Rule], prefixes: Mapping[str, str]) -> Iterator[str]:
    if rules:
        yield title
    for origin, group in groupby(rules, key=lambda rule: rule.origin):
        lines = [write_rule(rule, prefixes) for rule in group]
        if origin and origin.text.replace(" ", "") != lines[0].replace(" ", ""):
            yield _comment(origin.text)
        yield from lines


def _classes(ontology: Ontology, prefixes: Mapping[str, str]) -> Iterator[str]:
    verdicts = classify(rules := ontology.rules)
    yield f"Classes of the {len(rules):,} rules:" if len(rules) != 1 else "Classes of the rule:"
    for verdict in verdicts:
        if verdict.witness is None:
            yield f"  {verdict.name}: yes"
        else:
            yield f"  {verdict.name}: no, see  {write_rule(verdict.witness, prefixes)}  ({verdict.why})"
    if ontology.equalities or any(rule.head for rule in ontology.computing):
        yield "First-order rewritable: unknown, since the classes above leave out the rules that equate or compute"
    elif rewritable := rewritable_as(verdicts):
        yield f"First-order rewritable: yes ({', '.join(rewritable)})"
    else:
        yield f"First-order rewritable: unknown (none of {', '.join(REWRITABLE_CLASSES)}); many queries may still be"


def _unused(unused: Iterable[Unused]) -> Iterator[str]:
    axioms: dict[Origin, dict[str, None]] = {}
    for part in unused:
        axioms.setdefault(part.origin, {})[part.reason] = None
    yield f"Axioms left out, wholly or in part: {len(axioms):,}" if axioms else "Every axiom is used."
    for origin, reasons in axioms.items():
        yield f"  {origin.place}: {origin}" if origin.place else f"  {origin}"
        yield from (f"    {reason}" for reason in reasons)


def _comment(text: str) -> str:
    return "% " + _LINE_BREAKS.sub(" ", text)
