"""Homomorphisms modulo the hierarchy: an atom maps to any atom that implies it."""

from collections.abc import Mapping, Sequence, Set
from typing import TypeAlias

from omq.rewriting.auto.hierarchy import Hierarchy, Use
from omq.rewriting.auto.rule_index import THING
from omq.rewriting.normalisation import shared_variables
from owl2rules.logic.homomorphism import Meter, match
from owl2rules.logic.rules import CQ, Atom
from owl2rules.rdf.terms import Term, Variable

Choice: TypeAlias = tuple[list[Variable], list[dict[Term, Term]]]
"""An atom's open variables, and the ways to give them values."""


class Pivot:
    """A CQ that stands for every way of replacing its atoms by their alternatives."""

    __slots__ = ("query", "signatures", "uses", "vanishing")

    def __init__(self, query: CQ, hierarchy: Hierarchy) -> None:
        self.query = query
        self.uses = hierarchy.uses(query)
        self.signatures = {atom.signature for atom in query.atoms}
        # An alternative need not have these variables, so nothing shared may be mapped to them.
        self.vanishing = {
            term
            for atom, expansion, arguments in self.uses
            if len(arguments) < len(atom.terms) and expansion.may_invent
            for term in atom.terms
            if term not in arguments
        }

    def covers(self, other: "Pivot", meter: Meter) -> bool:
        """Whether each alternative of the other is contained in one of ours."""
        for use in self.uses:
            if use.expansion.by_signature.keys().isdisjoint(other.signatures) and not use.expansion.is_thing:
                return False
        fixed = match(self.query.answer, other.query.answer)
        return fixed is not None and maps_into(self.uses, other.query.atoms, fixed, other.vanishing, meter)


def _bind(binding: Mapping[Term, Term], terms: Sequence[Term], images: Sequence[Term]) -> dict[Term, Term] | None:
    extended = dict(binding)
    for term, image in zip(terms, images, strict=True):
        if (extended.setdefault(term, image) if isinstance(term, Variable) else term) != image:
            return None
    return extended


def maps_into(
    uses: Sequence[Use],
    targets: Sequence[Atom],
    fixed: Mapping[Term, Term],
    avoid: Set[Term] = frozenset(),
    meter: Meter = lambda effort: None,
) -> bool:
    """Search that keeps the choices consistent in pairs, so a tree-shaped query never backtracks."""
    meter(2 * len(uses) * len(targets))
    choices: list[Choice] = []
    for _, expansion, arguments in uses:
        found = {images for target in targets for images in expansion.images_in(target) if avoid.isdisjoint(images)}
        options = [option for images in found if (option := _bind(fixed, arguments, images)) is not None]
        if not options:
            return False
        choices.append(([term for term in arguments if isinstance(term, Variable) and term not in fixed], options))
    pending = [choices]
    while pending:
        if not _narrow(choices := pending.pop(), meter):
            continue
        open_ = [position for position, (_, options) in enumerate(choices) if len(options) > 1]
        if not open_:
            return True
        position = min(open_, key=lambda position: len(choices[position][1]))
        variables, options = choices[position]
        pending += [[*choices[:position], (variables, [option]), *choices[position + 1 :]] for option in options]
    return False


def _narrow(choices: list[Choice], meter: Meter) -> bool:
    """Drop the options that give a variable a value which another atom cannot. False if an atom has none left."""
    domains: dict[Term, set[Term]] = {}
    changed = True
    while changed:
        changed = False
        for position, (variables, options) in enumerate(choices):
            meter(len(options) + 1)
            for variable in variables:
                if (domain := domains.get(variable)) is not None:
                    options = [option for option in options if option[variable] in domain]
            if not options:
                return False
            choices[position] = variables, options
            for variable in variables:
                values = {option[variable] for option in options}
                changed |= len(values) < len(domains.get(variable, ()))
                domains[variable] = values
    return True


def is_implied(use: Use, others: Sequence[Atom]) -> bool:
    return any(use.arguments in use.expansion.images_in(other) for other in others if other != use.atom)


def drop_implied_atoms(query: CQ, hierarchy: Hierarchy) -> CQ:
    """The same query under the rules. `owl:Thing` goes last, as it may be what keeps a literal from being a subject."""
    atoms = list(dict.fromkeys(query.atoms))
    while len(atoms) > 1:
        before = len(atoms)
        shared = shared_variables(query.answer, atoms)
        for atom in sorted(atoms, key=lambda atom: atom.predicate != THING)[::-1]:
            if is_implied(hierarchy.expand(atom, shared), atoms):
                atoms.remove(atom)
        if len(atoms) == before:
            break
    return CQ(query.answer, tuple(atoms))
