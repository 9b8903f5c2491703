"""Homomorphisms modulo the hierarchy: an atom maps to any atom that implies it."""

from collections.abc import Container, Mapping, Sequence

from omq.rewriting.auto.hierarchy import Hierarchy, Use, shared_variables
from omq.rewriting.auto.rule_index import THING
from owl2rules.rules import CQ, Atom
from owl2rules.terms import Term, Variable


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

    def covers(self, other: "Pivot") -> bool:
        """Whether each alternative of the other is contained in one of ours."""
        for use in self.uses:
            if use.expansion.by_signature.keys().isdisjoint(other.signatures) and not use.expansion.is_thing:
                return False
        fixed = bind({}, self.query.answer, other.query.answer)
        return fixed is not None and maps_into(self.uses, other.query.atoms, fixed, other.vanishing)


def bind(binding: Mapping[Term, Term], terms: Sequence[Term], images: Sequence[Term]) -> dict[Term, Term] | None:
    extended = dict(binding)
    for term, image in zip(terms, images, strict=True):
        if (extended.setdefault(term, image) if isinstance(term, Variable) else term) != image:
            return None
    return extended


def maps_into(
    uses: Sequence[Use], targets: Sequence[Atom], fixed: Mapping[Term, Term], avoid: Container[Term] = ()
) -> bool:
    choices = []
    for _, expansion, arguments in uses:
        options = {
            images
            for target in targets
            for images in expansion.images_in(target)
            if not any(image in avoid for image in images)
        }
        if not options:
            return False
        choices.append((arguments, options))
    pending = [(choices, fixed)]
    while pending:
        choices, binding = pending.pop()
        if not choices:
            return True
        extensions = [
            [extended for images in options if (extended := bind(binding, arguments, images)) is not None]
            for arguments, options in choices
        ]
        tightest = min(range(len(choices)), key=lambda position: len(extensions[position]))
        rest = choices[:tightest] + choices[tightest + 1 :]
        pending.extend((rest, extended) for extended in extensions[tightest])
    return False


def is_implied(use: Use, others: Sequence[Atom]) -> bool:
    return any(use.arguments in use.expansion.images_in(other) for other in others if other != use.atom)


def drop_implied_atoms(query: CQ, hierarchy: Hierarchy) -> CQ:
    """The same query under the rules. `owl:Thing` goes last, as it may be what keeps a literal from being a subject."""
    atoms = list(query.atoms)
    while len(atoms) > 1:
        before = len(atoms)
        shared = shared_variables(query.answer, atoms)
        for atom in sorted(atoms, key=lambda atom: atom.predicate != THING)[::-1]:
            if is_implied(hierarchy.expand(atom, shared), atoms):
                atoms.remove(atom)
        if len(atoms) == before:
            break
    return CQ(query.answer, tuple(atoms))
