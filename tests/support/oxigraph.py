import pyoxigraph

from owl2rules.rdf.oxigraph_terms import to_oxigraph
from sparql.backends.oxigraph import OxigraphBackend


def oxigraph_backend(quads, *, frozen=True):
    """A back end over (subject, predicate, object, graph or None) tuples."""
    store = pyoxigraph.Store()
    store.extend(pyoxigraph.Quad(*map(to_oxigraph, filter(None, quad))) for quad in quads)
    return OxigraphBackend(store, frozen=frozen)
