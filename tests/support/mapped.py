"""Small mappings over small databases, written in a line or two."""

from contextlib import closing, contextmanager

from mappings.databases.connect import connect
from mappings.materialize import quads
from mappings.resolution.loading import load_mapping
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.vocabulary import STANDARD_PREFIXES

PREFIXES = {"": "http://e/", **STANDARD_PREFIXES}


def r2rml(folder, text):
    path = folder / "mapping.ttl"
    prefixes = {"rr": "http://www.w3.org/ns/r2rml#", **PREFIXES}
    path.write_text(" ".join(f"@prefix {name}: <{iri}> ." for name, iri in prefixes.items()) + "\n" + text, "utf-8")
    return path


def obda(folder, *mappings):
    """A file of (target, source) pairs, named m1, m2 and so on. The first starts on line 5, the next on line 9."""
    path = folder / "mapping.obda"
    body = "\n".join(f"mappingId m{n}\ntarget {pair[0]}\nsource {pair[1]}\n" for n, pair in enumerate(mappings, 1))
    path.write_text(f"[PrefixDeclaration]\n: http://e/\n\n[MappingDeclaration] @collection [[\n{body}]]\n", "utf-8")
    return path


@contextmanager
def mapped(url, *paths, base="http://e/"):
    with closing(connect(url)) as database:
        yield database, load_mapping(paths, database, base=base)


def graph_of(url, *paths):
    """The mapping's quads as short lines of Turtle."""
    with mapped(url, *paths) as (database, mapping):
        return {" ".join(shorten(term, PREFIXES) for term in quad if term) for quad in quads(database, mapping)}
