"""Families of rule sets, as DLGP with a query and some facts, whose rewritings grow in known ways."""

from itertools import accumulate, pairwise

PRIMES = (2, 3, 5, 7, 11, 13, 17)


def disjuncts(n: int) -> str:
    """Rudolph's lecture: n rules and n atoms, whose minimal UCQ has 2^n CQs. The one answer is `a`."""
    rules = [f"p{k}(X) :- r{k}(X)." for k in range(n)]
    facts = [f"{'rp'[k % 2]}{k}(a)." for k in range(n)] + [f"p{k}(b)." for k in range(1, n)]
    return "\n".join([*rules, *facts, f"?(X) :- {', '.join(f'p{k}(X)' for k in range(n))}."])


def permutations(cycles: int) -> str:
    """One full rule that rotates blocks of arguments, of prime lengths. The query holds, by one proof only.

    The rule's order is the product of the lengths. The minimal UCQ has that many CQs, and the proof one step fewer.
    """
    blocks = [range(*ends) for ends in pairwise(accumulate(PRIMES[:cycles], initial=0))]
    straight = [position for block in blocks for position in block]
    rotated = [position for block in blocks for position in (*block[1:], block[0])]

    def atom(letter: str, positions: list[int]) -> str:
        return f"p({','.join(f'{letter}{position}' for position in positions)})"

    return f"{atom('X', rotated)} :- {atom('X', straight)}.\n{atom('c', rotated)}.\n?() :- {atom('c', straight)}."


def multi_linear(parts: int, atoms: int) -> str:
    """Multi-linear and sticky rules. A null ties each part of the query together, and each atom has a definition."""
    lines, body = [], []
    for part in range(parts):
        lines.append(f"s{part}(X,Y) :- source{part}(X).")
        for number in range(atoms):
            whole, left, right = (f"{letter}{part}_{number}(X,Y)" for letter in "tab")
            lines += [f"{whole} :- {left}, {right}.", f"{left}, {right} :- {whole}.", f"{whole} :- s{part}(X,Y)."]
            body.append(f"t{part}_{number}(X,Y{part})")
    return "\n".join([*lines, f"?(X) :- {', '.join(body)}."])


PROJECTS = """
leads(L,P,A) :- <urn:x:area>(P,A).
mentors(M,L,A), leads(M,Q,A) :- leads(L,P,A).
paid(L) :- leads(L,P,A), <urn:x:Funded>(P).
paid(M) :- mentors(M,L,A), paid(L).
<urn:x:Funded>(P) :- <urn:x:partOf>(P,W), <urn:x:Funded>(W).
"""
"""Guarded rules with an endless chase, and with recursion over the data. Their data is RDF."""


def conditions(n: int) -> str:
    """Guarded rules: n facts about a guard each say something of its unnamed individual. The query sees them all."""
    rules = [f"c{k}(Z) :- t(X,Y,Z), d{k}(X)." for k in range(n)]
    return "\n".join(["t(X,Y,Z) :- r(X,Y).", *rules, f"?(X) :- t(X,Y,Z), {', '.join(f'c{k}(Z)' for k in range(n))}."])


def ancestors(n: int) -> str:
    """The talk's fathers, with its recursive guarded rule, and a query for a line of n of them."""
    line = ", ".join(f"hasFather(X{k},X{k + 1})" for k in range(n))
    rules = "hasFather(X,Y), person(Y) :- person(X). human(Y) :- hasFather(X,Y), human(X)."
    return f"{rules}\n?(X0) :- {line}, human(X{n})."
