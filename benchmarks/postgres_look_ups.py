"""Look-ups with a new constant each time, on LUBM in PostgreSQL, beside Ontop. Both answer over HTTP, as CSV."""

import statistics
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from random import Random

from benchmarks import lubm_data
from benchmarks.harness import Figure, Samples, Setting
from benchmarks.look_ups import SHAPES
from benchmarks.ontop_systems import Answer, Ask, Case, answer_of, endpoint
from benchmarks.postgres import execute, scratch_database
from omq.lubm.tables import copy_to_tables

UNIVERSITIES = 10
_PREFIX = "PREFIX ub: <http://swat.cse.lehigh.edu/onto/univ-bench.owl#> "
_PEER = "Ontop 5.5"
_WARM_UP, _TIMED = 20, 30


def run(setting: Setting) -> Iterator[Figure]:
    if not (setting.postgres and setting.ontop):
        yield Figure("Look-ups on PostgreSQL", note="give --postgres and --ontop")
        return
    with ExitStack() as stack:
        url, mapping = stack.enter_context(scratch_database(setting.postgres)), setting.scratch / "lubm.r2rml.ttl"
        mapping.write_text(copy_to_tables(lubm_data.data_file(setting, UNIVERSITIES), url), encoding="utf-8")
        execute(url, "VACUUM ANALYZE")
        case = Case(url, lubm_data.ontology_file(setting), mapping, setting.scratch, "ql")
        omq = stack.enter_context(endpoint(case.omq("serve"), setting.scratch / "omq.log"))
        ontop = stack.enter_context(endpoint(case.ontop(setting.ontop, "endpoint"), setting.scratch / "ontop.log"))
        means = []
        for name, (kind, text) in SHAPES.items():
            members = sorted(omq(f"{_PREFIX} SELECT ?x {{ ?x a ub:{kind} }}").decode().split()[1:])
            # CSV has no form for the answer to an ASK.
            select = text.replace("ASK", "SELECT (1 AS ?yes)")
            queries = [_PREFIX + select.format(f"<{iri}>") for iri in Random(0).sample(members, _WARM_UP + _TIMED)]
            (ours, our_rows), (theirs, their_rows) = _timed(omq, queries), _timed(ontop, queries)
            differing = sum(one != other for one, other in zip(our_rows, their_rows, strict=True))
            means.append((ours.median, theirs.median))
            note = f"{differing} of {len(queries)} answers differ" if differing else "the same answers"
            yield Figure(f"LUBM({UNIVERSITIES}) in PostgreSQL: {name}", ours, _PEER, theirs, note=note)
    our_mean, their_mean = (Samples((statistics.geometric_mean(side),), "ms") for side in zip(*means, strict=True))
    yield Figure("Look-ups on PostgreSQL: geometric mean", our_mean, _PEER, their_mean, 0.5, "a new constant each")


def _timed(ask: Ask, queries: Sequence[str]) -> tuple[Samples, list[Answer]]:
    """The first queries warm up Java's compiler, and are not counted."""
    times, documents = [], []
    for query in queries:
        start = time.perf_counter()
        documents.append(ask(query))
        times.append(1000 * (time.perf_counter() - start))
    return Samples(tuple(times[_WARM_UP:]), "ms"), list(map(answer_of, documents))
