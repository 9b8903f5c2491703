"""An oracle for existential rules: a plain Skolem chase over tuples, sharing no code with the product.

An atom is any pair (predicate, terms). A term that starts with `?` is a variable; a null is a tuple.
"""


def is_variable(term):
    return isinstance(term, str) and term.startswith("?")


def matches(atoms, facts):
    """Every binding of the atoms' variables, by a join in the written order."""
    bindings = [{}]
    for predicate, terms in atoms:
        known = [n for n, term in enumerate(terms) if bindings and (term in bindings[0] or not is_variable(term))]
        rows = {}
        for name, values in facts:
            if name == predicate and len(values) == len(terms):
                rows.setdefault(tuple(values[n] for n in known), []).append(values)
        extended = []
        for binding in bindings:
            for values in rows.get(tuple(binding.get(terms[n], terms[n]) for n in known), ()):
                more = binding | {term: value for term, value in zip(terms, values, strict=True) if is_variable(term)}
                if tuple(more.get(term, term) for term in terms) == values:
                    extended.append(more)
        bindings = extended
    return bindings


def plain_chase(facts, rules, rounds, max_atoms=400):
    """The atoms after so many rounds, or when they pass `max_atoms`; and whether they are a fixpoint."""
    atoms = {(name, tuple(terms)) for name, terms in facts}
    for _ in range(rounds):
        derived = set()
        for number, rule in enumerate(rules):
            in_head = sorted({term for _, terms in rule.head for term in terms if is_variable(term)})
            for binding in matches(rule.body, atoms):
                frontier = tuple(binding[term] for term in in_head if term in binding)
                values = {term: binding.get(term, (number, term, frontier)) for term in in_head}
                derived |= {(name, tuple(values.get(term, term) for term in terms)) for name, terms in rule.head}
        if derived <= atoms:
            return atoms, True
        atoms |= derived
        if len(atoms) > max_atoms:
            break
    return atoms, False


def answers(queries, atoms):
    """The answers to a union of CQs that hold no null."""
    rows = {
        tuple(binding.get(term, term) for term in query.answer)
        for query in queries
        for binding in matches(query.atoms, atoms)
    }
    return {row for row in rows if not any(isinstance(value, tuple) for value in row)}
