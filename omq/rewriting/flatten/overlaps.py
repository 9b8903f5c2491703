"""Which CQs the CQs of a product subsume, worked out for all of them at once.

Every CQ of every product has a number, and each atom is labelled with the bit set of the CQs that hold it. Evaluating a
product over these atoms, intersecting the labels along a match and uniting them across matches, gives all that it
subsumes: a CQ's bit survives a match exactly if the CQ holds every atom that the match uses.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from omq.rewriting.budget import Budget
from omq.rewriting.flatten.products import Choice, Product
from owl2rules.logic.homomorphism import match
from owl2rules.rdf.terms import IRI, Term, Variable

Values: TypeAlias = tuple[Term, ...]


class _Occurrence(NamedTuple):
    """A choice in a product. Each of its atoms is in `run` CQs in a row, and that round comes `rounds` times."""

    start: int
    run: int
    rounds: int


class Overlaps:
    def __init__(self, products: Sequence[Product], budget: Budget) -> None:
        self._deadline = budget.deadline
        self.starts = [0]
        """The number of the first CQ of each product, and last the count of all."""
        self._occurrences: dict[Choice, list[_Occurrence]] = {}
        self._answers: dict[Values, int] = {}
        for product in products:
            start, size = self.starts[-1], product.size
            self.starts.append(start + size)
            self._answers[product.answer] = self._answers.get(product.answer, 0) | ((1 << size) - 1) << start
            rounds = 1
            for choice in product.choices:
                run = size // rounds // len(choice.atoms)
                self._occurrences.setdefault(choice, []).append(_Occurrence(start, run, rounds))
                rounds *= len(choice.atoms)
        self._answers_with: dict[tuple[int, Term], list[Values]] = {}
        for answer in self._answers:
            for argument in enumerate(answer):
                self._answers_with.setdefault(argument, []).append(answer)
        self._atoms: dict[IRI, list[tuple[Values, Choice, int]]] = {}
        for choice in self._occurrences:
            for number, (predicate, terms) in enumerate(choice.atoms):
                self._atoms.setdefault(predicate, []).append((terms, choice, number))
        self._images: dict[Choice, dict[Values, int]] = {}
        self._holders: dict[tuple[Choice, tuple[int, ...]], int] = {}

    def subsumed_by(self, product: Product, among: int, own: int) -> int:
        """The CQs `among` these that a CQ of the product maps into. The identity on its `own` CQs does not count."""
        known = tuple(dict.fromkeys(term for term in product.answer if isinstance(term, Variable)))
        matches: dict[tuple[Values, bool], int] = {}
        fixed = [self._answers_with[argument] for argument in enumerate(product.answer) if argument[1] not in known]
        for answer in min(fixed, key=len) if fixed else self._answers:
            if (binding := match(product.answer, answer)) is not None:
                values = tuple([binding[variable] for variable in known])
                matches[values, values != known] = self._answers[answer] & among
        waiting = list(product.choices)
        while waiting and matches:
            choice = max(waiting, key=lambda choice: sum(term in known for term in choice.shared))
            waiting.remove(choice)
            needed = {term for later in waiting for term in later.shared}
            kept = tuple(term for term in dict.fromkeys(known + choice.shared) if term in needed)
            known, matches = kept, self._join(known, matches, choice, kept)
        subsumed = 0
        for (_, moved), queries in matches.items():
            subsumed |= queries if moved else queries & ~own
        return subsumed

    def _join(
        self, known: Values, matches: dict[tuple[Values, bool], int], choice: Choice, kept: Values
    ) -> dict[tuple[Values, bool], int]:
        """A match is the values of the variables that still matter, and whether it has moved any variable so far."""
        common = [position for position, term in enumerate(choice.shared) if term in known]
        images: dict[Values, list[tuple[Values, int]]] = {}
        for image in self._images_of(choice).items():
            images.setdefault(tuple([image[0][position] for position in common]), []).append(image)
        key = [known.index(choice.shared[position]) for position in common]
        projection = [(known + choice.shared).index(term) for term in kept]
        joined: dict[tuple[Values, bool], int] = {}
        for (values, moved), queries in matches.items():
            self._deadline.check()
            for more, holders in images.get(tuple([values[position] for position in key]), ()):
                if both := queries & holders:
                    row = values + more
                    extended = tuple([row[position] for position in projection]), moved or more != choice.shared
                    joined[extended] = joined.get(extended, 0) | both
        return joined

    def _images_of(self, choice: Choice) -> dict[Values, int]:
        """For each value of the choice's shared variables, the CQs that one of its atoms maps into with it."""
        if choice not in self._images:
            targets: dict[tuple[Values, Choice], list[int]] = {}
            for predicate, terms in choice.atoms:
                for others, target, number in self._atoms[predicate]:
                    if others is terms:
                        targets.setdefault((choice.shared, target), []).append(number)
                    elif (binding := match(terms, others)) is not None:
                        targets.setdefault((tuple([binding[t] for t in choice.shared]), target), []).append(number)
            images = self._images[choice] = {}
            for (values, target), numbers in targets.items():
                images[values] = images.get(values, 0) | self._holders_of(target, tuple(numbers))
        return self._images[choice]

    def _holders_of(self, choice: Choice, numbers: tuple[int, ...]) -> int:
        """The CQs that hold one of these atoms of the choice."""
        if (choice, numbers) not in self._holders:
            self._deadline.check()
            digits = ["0"] * len(choice.atoms)
            for number in numbers:
                digits[~number] = "1"
            holders = 0
            for start, run, rounds in self._occurrences[choice]:
                holders |= int("".join([digit * run for digit in digits]) * rounds, 2) << start
            self._holders[choice, numbers] = holders
        return self._holders[choice, numbers]
