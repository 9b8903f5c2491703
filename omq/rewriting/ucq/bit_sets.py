"""Sets of small numbers as Python integers, which intersect thousands of members in one operation."""

from collections.abc import Iterator, Sequence

_FEW = 16  # Up to here, peeling bits off is quicker than reading every digit.


def bit_set(members: Sequence[int]) -> int:
    """
    >>> list(members_of(bit_set([0, 3, 64])))
    [0, 3, 64]
    """
    octets = bytearray(max(members, default=0) // 8 + 1)
    for member in members:
        octets[member >> 3] |= 1 << (member & 7)
    return int.from_bytes(octets, "little")


def members_of(bits: int) -> Iterator[int]:
    """In increasing order."""
    if bits.bit_count() < _FEW:
        while bits:
            lowest = bits & -bits
            yield lowest.bit_length() - 1
            bits ^= lowest
        return
    digits = bin(bits)[:1:-1]
    member = -1
    while (member := digits.find("1", member + 1)) >= 0:
        yield member
