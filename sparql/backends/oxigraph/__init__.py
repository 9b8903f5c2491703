"""Oxigraph as a back end, in memory or on disk.

A pattern is checked (`refusals`), put into forms that Oxigraph evaluates exactly (`sparql.passes`), ordered by cost
(`compilation`), and run as SPARQL in a thread (`threads`) or, if it may have to be stopped, in a process (`processes`).
"""

from sparql.backends.oxigraph.backend import OxigraphBackend
from sparql.backends.oxigraph.loading import load_files

__all__ = ["OxigraphBackend", "load_files"]
