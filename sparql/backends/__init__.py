"""Back ends over RDF data. Each module imports its own engine."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told a document's name, how many of its bytes a load has read, and its size."""
