"""Queries through the SQL compiler, beside the same queries over the materialised graph."""

from collections import Counter
from contextlib import contextmanager

from mappings.backend import MappedBackend
from mappings.materialize import quads
from owl2rules.base.deadline import Deadline
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import solutions
from sparql.parser import parse_query
from tests.support.databases import run_sql
from tests.support.mapped import PREFIXES, mapped, obda


def pattern_of(query):
    return parse_query(query, prefixes=PREFIXES).pattern if isinstance(query, str) else query


class Compiled:
    def __init__(self, database, mapping):
        self.database, self.mapping = database, mapping
        self.backend = MappedBackend(database, mapping)
        self.graph = MemoryBackend(list(quads(database, mapping)))
        self.run = Run()

    def expected(self, query):
        return list(solutions(pattern_of(query), self.graph, Run()).rows)

    def rows(self, query):
        """The rows, once they are seen to be the materialised graph's. `run` says how they were found."""
        self.run = Run(Deadline(30))
        found = list(solutions(pattern_of(query), self.backend, self.run).rows)
        assert Counter(found) == Counter(self.expected(query)), self.run.sent
        return found

    def in_sql(self, query):
        """The same, for a query that must need nothing but one statement."""
        found = self.rows(query)
        assert self.run.finished_in_process == [], self.run.finished_in_process
        return found


@contextmanager
def compiled(url, folder, script, *mappings):
    """Mappings are (target, source) pairs of an .obda file."""
    run_sql(url, script)
    with mapped(url, obda(folder, *mappings)) as both:
        yield Compiled(*both)
