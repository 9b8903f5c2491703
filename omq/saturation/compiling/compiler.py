"""The steps of compilation, and the generators."""

from collections.abc import Collection, Container, Iterable, Iterator
from dataclasses import replace

from omq.saturation.axioms import needs_names
from omq.saturation.calculus.contexts import Contexts
from omq.saturation.calculus.graph import Link
from omq.saturation.compilation import Compilation
from omq.saturation.compiling.named import NamedConcepts, TooManyPaths
from omq.saturation.compiling.spelling import Spelling, X, Y, is_made_up
from omq.saturation.compiling.witnesses import Witnesses
from omq.saturation.dependencies import Dependencies, can_fire
from omq.saturation.forms.concepts import NOTHING, THING
from omq.saturation.forms.normalisation import NormalForms, Union
from omq.saturation.forms.values import is_built_in
from owl2rules.base.deadline import Deadline
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Atom, Rule, Signature, variables_of
from owl2rules.rdf.terms import IRI, Term
from owl2rules.rdf.vocabulary import HELPER, NAMED, OWL


def compile_rules(
    rules: list[Rule],
    unions: list[Union],
    given: Collection[Signature],
    values: Container[IRI],
    extra: Collection[Rule],
    deadline: Deadline,
) -> Compilation:
    """`given` are the predicates that the data has, and `values` the data properties.

    The generators have no helper classes but those of the `extra` rules, which are among the others.
    """
    if not unions and not any(rule.existentials for rule in rules):
        return Compilation(tuple(rules))
    try:
        return _compiled(*_normalised(rules, unions, values, deadline), given, extra, deadline, paths=True)
    except TooManyPaths:
        return _compiled(*_normalised(rules, unions, values, deadline), given, extra, deadline, paths=False)


def _compiled(
    forms: NormalForms,
    parts: dict[Rule, Rule],
    given: Collection[Signature],
    extra: Collection[Rule],
    deadline: Deadline,
    *,
    paths: bool,
) -> Compilation:
    contexts, spelling = Contexts(forms), Spelling(forms)
    named = NamedConcepts(contexts, spelling, deadline, paths=paths)
    opaque = [rule for rule in parts if rule in forms.outside or _stays_in_datalog(rule)]
    stated = {*given, *(atom.signature for rule in opaque for atom in rule.head)}
    named.begin(c for c, name in forms.concepts.names.items() if (name, 1) in stated or is_built_in((name, 1)))
    asked = {atom.predicate for rule in (*opaque, *extra) for atom in rule.body + rule.head}
    visible = {c for c, name in forms.concepts.names.items() if name not in HELPER or name in asked}
    witnesses = Witnesses(contexts, named, spelling, visible - {forms.concepts.named(NAMED)}, deadline)
    witnesses.explore()

    made = named.rules_around([*named.shared, *witnesses.rules])
    generators = {link: _generator(link, source, witnesses, contexts, spelling) for link, source in _sources(witnesses)}
    linear = [rule for rule in forms.outside if rule.existentials]
    datalog, live = _trimmed(
        [*(full for rule in parts for full in _full(rule)), *made], [*generators.values(), *linear], given
    )

    links = [link for link, generator in generators.items() if generator in live]
    missed = [rule for rule in forms.outside if rule.existentials or _may_meet_unnamed(rule, links, forms)]
    missed += [*named.missed, *witnesses.missed, *forms.chains.cut_short]
    chains = [chain.rule for chain in forms.roles.written_chains]
    uncovered = dict.fromkeys(parts.get(rule, rule) for rule in missed)
    return Compilation(datalog, tuple(live), tuple(uncovered), tuple(dict.fromkeys(chains)))


def _stays_in_datalog(rule: Rule) -> bool:
    return needs_names(rule) and not rule.existentials


def _normalised(
    rules: list[Rule], unions: list[Union], values: Container[IRI], deadline: Deadline
) -> tuple[NormalForms, dict[Rule, Rule]]:
    """Also the rules that were read, each with the one that it is a part of.

    An existential rule that is not a tree is cut in two at its frontier, since each half may be of use alone.
    """

    def forms_of(rules: Iterable[Rule]) -> NormalForms:
        kept = [rule for rule in rules if not _stays_in_datalog(rule)]
        return NormalForms(kept, unions, values, deadline, disconnected=False)

    forms = forms_of(rules)
    parts = {rule: rule for rule in rules}
    for number, rule in enumerate(rules):
        if rule.existentials and (rule in forms.outside or (needs_names(rule) and variables_of(rule.body))):
            trigger = (Atom(HELPER[f"frontier{number}"], rule.frontier or (OWL.Thing,)),)
            del parts[rule]
            parts |= {Rule(rule.body, trigger, rule.origin): rule, Rule(trigger, rule.head, rule.origin): rule}
    return forms if len(parts) == len(set(rules)) else forms_of(parts), parts


def _full(rule: Rule) -> Iterator[Rule]:
    """The part of the rule that invents nothing."""
    if not (invented := set(rule.existentials)):
        yield rule
    elif head := tuple(atom for atom in rule.head if invented.isdisjoint(atom.terms)):
        yield Rule(rule.body, head, rule.origin)


def _sources(witnesses: Witnesses) -> Iterator[tuple[Link, Rule | None]]:
    """Each kind of unnamed individual, with the rule that invents it."""
    sources = dict(witnesses.kinds)

    def children(link: Link) -> Iterator[Link]:
        for number, child in link.target.links.items():
            if not child.target.nominals:
                sources.setdefault(child := witnesses.canonical(child), witnesses.source(number))
                yield child

    return ((link, sources[link]) for link in reachable(witnesses.kinds, children))


def _generator(link: Link, source: Rule | None, witnesses: Witnesses, contexts: Contexts, spelling: Spelling) -> Rule:
    names, target = contexts.concepts.names, link.target

    def edges(roles: Iterable[int], start: Term, end: Term) -> list[Atom]:
        return [spelling.edge(role, start, end) for role in sorted(roles) if contexts.forms.roles.names[role // 2]]

    head = edges(link.edge.roles, X, Y) + edges(target.loop.roles if target.loop else (), Y, Y)
    head += [Atom(names[concept], (Y,)) for concept in sorted((target.concepts & witnesses.visible) - {THING, NOTHING})]
    for child in target.links.values():
        if child.target.nominals:
            head += edges(child.edge.roles, Y, contexts.concepts.term(child.target.nominals[0]))
        else:
            head.append(witnesses.trigger(witnesses.canonical(child), Y))
    head = head or [Atom(OWL.Thing, (Y,))]
    return Rule((witnesses.trigger(link, X),), tuple(dict.fromkeys(head)), source.origin if source else None)


def _trimmed(
    datalog: list[Rule], generators: list[Rule], given: Collection[Signature]
) -> tuple[tuple[Rule, ...], dict[Rule, None]]:
    """Without the rules that cannot fire, and those whose made-up head nothing reads."""
    holding = Dependencies(datalog).derivable(given)
    datalog = [rule for rule in dict.fromkeys(datalog) if can_fire(rule, holding)]
    invented = Dependencies(generators).derivable(holding)
    live = dict.fromkeys(rule for rule in generators if can_fire(rule, invented))
    goals = [rule.body[0].signature for rule in live]
    goals += [atom.signature for rule in datalog for atom in rule.head if not is_made_up(atom.predicate)]
    needed = Dependencies(datalog).needed(goals)
    return _without_copies([rule for rule in datalog if rule.head[0].signature in needed], set(goals)), live


def _without_copies(rules: list[Rule], kept: Container[Signature]) -> tuple[Rule, ...]:
    """Where all that reads a made-up predicate is a rule that copies it, its rules derive the copy instead."""
    renamed: dict[IRI, IRI] = {}
    for signature, (rule, *others) in Dependencies(rules).readers.items():
        is_copy = not others and [atom.terms for atom in rule.body + rule.head] == [(X,), (X,)]
        if is_copy and is_made_up(signature[0]) and signature not in kept:
            renamed[signature[0]] = rule.head[0].predicate

    def rewritten(rule: Rule) -> Rule:
        *_, name = reachable([rule.head[0].predicate], lambda name: [renamed[name]] if name in renamed else ())
        return rule if name == rule.head[0].predicate else replace(rule, head=(rule.head[0]._replace(predicate=name),))

    remaining = (rewritten(rule) for rule in rules if not (rule.body and rule.body[0].predicate in renamed))
    return tuple(dict.fromkeys(rule for rule in remaining if rule.head != rule.body))


def _may_meet_unnamed(rule: Rule, links: list[Link], forms: NormalForms) -> bool:
    """Whether some unnamed individual has all the classes and properties that the body asks of one variable."""
    variables = variables_of(rule.body)
    return any(
        all(_fits(atom, variable, link, forms) for atom in rule.body if variable in atom.terms)
        for variable in variables
        for link in links
    )


def _fits(atom: Atom, variable: Term, link: Link, forms: NormalForms) -> bool:
    target = link.target
    if len(atom.terms) == 1:
        return forms.concepts.named(atom.predicate) in target.concepts
    if len(atom.terms) != 2 or atom.predicate == OWL.topObjectProperty:
        return len(atom.terms) == 2
    role = forms.roles.number(atom.predicate) ^ (atom.terms[0] != variable)
    edges = [link.edge.inverse, *(child.edge for child in target.links.values()), target.loop]
    return any(edge and role in edge.goals for edge in edges)
