"""From products to the minimal UCQ, and its text."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise

from omq.rewriting.auto import Rewriting
from omq.rewriting.budget import Budget
from omq.rewriting.flatten.overlaps import Overlaps
from omq.rewriting.flatten.products import Product, products_of
from omq.rewriting.ucq.cover import minimise
from owl2rules.dlgp import write_terms
from owl2rules.logic.rules import CQ

_DIGITS_TO_BYTES = bytes.maketrans(b"01", b"\0\1")


def minimal_ucq(rewriting: Rewriting, budget: Budget) -> list[CQ]:
    """The cores that no other subsumes, with no helper predicate. Most subsumed CQs are never built.

    What an earlier product subsumes is dropped unseen. Where a product subsumes CQs of its own or of an earlier one,
    they might be equivalent or not be cores, so those are compared one by one.
    """
    products = sorted(products_of(rewriting, budget), key=_generality)
    overlaps = Overlaps(products, budget)
    alive = (1 << overlaps.starts[-1]) - 1
    doubtful = 0
    for product, (start, end) in zip(products, pairwise(overlaps.starts), strict=True):
        own = (1 << end) - (1 << start)
        if alive & own:
            subsumed = overlaps.subsumed_by(product, alive, own)
            later = subsumed >> end << end
            alive ^= later
            if subsumed != later:
                doubtful |= own | subsumed
    union = [*_queries(products, overlaps.starts, alive & ~doubtful)]
    union += minimise(_queries(products, overlaps.starts, alive & doubtful), budget)
    budget.kept = len(union)
    return union


def _generality(product: Product) -> tuple[int, int]:
    """A guess: products with few atoms and many variables tend to subsume the others."""
    return len(product.choices), -len({term for choice in product.choices for term in choice.shared})


def _queries(products: Sequence[Product], starts: Sequence[int], numbers: int) -> Iterator[CQ]:
    wanted = bin(numbers)[:1:-1].encode().translate(_DIGITS_TO_BYTES)
    for product, (start, end) in zip(products, pairwise(starts), strict=True):
        if 1 in wanted[start:end]:
            yield from product.queries(wanted[start:end])


def write_ucq(queries: Sequence[CQ], prefixes: Mapping[str, str]) -> str:
    """DLGP, one CQ a line. Each atom is spelt once, however many CQs hold it."""
    atoms = dict.fromkeys(chain.from_iterable([query.atoms for query in queries]))
    answers = dict.fromkeys([query.answer for query in queries])
    name = write_terms(chain(*answers, *[(predicate, *terms) for predicate, terms in atoms]), prefixes).__getitem__
    text = {atom: f"{name(atom.predicate)}({','.join(map(name, atom.terms))})" for atom in atoms}.__getitem__
    starts = {answer: f"?({','.join(map(name, answer))}) :- " for answer in answers}
    return "".join([f"{starts[answer]}{', '.join(map(text, body))}.\n" for answer, body in queries])
