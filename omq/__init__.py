"""SPARQL with OWL reasoning by query rewriting, over RDF dumps, rdflib graphs and SQL databases."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from owl2rules.base.errors import (
    BackendError,
    IncompleteError,
    InputError,
    LimitError,
    OmqError,
    OmqWarning,
    UnsupportedError,
)

if TYPE_CHECKING:
    from omq.knowledge_base import KnowledgeBase
    from omq.plugins.store import ReasoningStore

__all__ = [
    "BackendError",
    "IncompleteError",
    "InputError",
    "KnowledgeBase",
    "LimitError",
    "OmqError",
    "OmqWarning",
    "ReasoningStore",
    "UnsupportedError",
]

_ON_DEMAND = {"KnowledgeBase": "omq.knowledge_base", "ReasoningStore": "omq.plugins.store"}


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module 'omq' has no attribute {name!r}")
    return getattr(import_module(_ON_DEMAND[name]), name)


def __dir__() -> list[str]:
    return __all__
