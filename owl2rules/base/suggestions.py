"""The name that a user may have meant."""

from collections.abc import Iterable


def nearest(name: str, names: Iterable[str], *, cutoff: float = 0.5) -> str | None:
    """Letter case is ignored. `cutoff` is the least likeness, from 0 to 1.

    >>> nearest("firstname", ["id", "FirstName"]), nearest("x", ["id"])
    ('FirstName', None)
    """
    from difflib import get_close_matches

    by_lower = {other.lower(): other for other in names}
    return next((by_lower[close] for close in get_close_matches(name.lower(), by_lower, 1, cutoff)), None)
