"""SPARQL with OWL reasoning by query rewriting, over RDF dumps, rdflib graphs and SQL databases."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from omq.shadowing import refuse_shadows

if TYPE_CHECKING:
    from omq.knowledge_base import KnowledgeBase
    from omq.plugins.store import ReasoningStore
    from owl2rules.base.errors import (
        BackendError,
        IncompleteError,
        InputError,
        LimitError,
        OmqError,
        OmqWarning,
        UnsupportedError,
    )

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

_MODULES = {"KnowledgeBase": "omq.knowledge_base", "ReasoningStore": "omq.plugins.store"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'omq' has no attribute {name!r}")
    refuse_shadows()
    globals()[name] = getattr(import_module(_MODULES.get(name, "owl2rules.base.errors")), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
