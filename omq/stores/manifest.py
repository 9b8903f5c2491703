"""The small file that makes a folder a store, and names the generation that holds its current contents."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Self, TypeAlias, get_args

from owl2rules.base.errors import InputError, Place

Engine: TypeAlias = Literal["oxigraph", "duckdb", "parquet"]

FORMAT = 1
MANIFEST = "omq-store.json"
GENERATION_PREFIX = "generation-"


@dataclass(frozen=True)
class Manifest:
    engine: Engine
    generation: int
    prefixes: Mapping[str, str] = field(default_factory=dict)
    """Those that the loaded files declare."""

    @property
    def folder_name(self) -> str:
        return f"{GENERATION_PREFIX}{self.generation}"

    def text(self) -> str:
        """
        >>> print(Manifest("duckdb", 2).text(), end="")
        {"format": 1, "engine": "duckdb", "generation": 2}
        """
        fields = {"format": FORMAT, "engine": self.engine, "generation": self.generation}
        return json.dumps(fields | ({"prefixes": self.prefixes} if self.prefixes else {})) + "\n"

    @classmethod
    def parse(cls, text: str | bytes, store: str) -> Self:
        """Keys that this version does not know are ignored: a change that it must not ignore raises the format."""
        try:
            fields = json.loads(text)
        except ValueError:
            fields = None
        match fields:
            case {"format": int(version)} if version > FORMAT:
                cause = f"this store has format {version}, and this version of omq reads up to format {FORMAT}"
            case {"format": 1, "engine": str(engine), "generation": int(generation)} if generation > 0:
                if engine in get_args(Engine):
                    return cls(engine, generation, _texts(fields.get("prefixes")))  # type: ignore[arg-type]
                cause = f"this store has the engine {engine!r}, which this version of omq lacks"
            case _:
                raise InputError(f"the store's {MANIFEST} is damaged", Place(store))
        raise InputError(cause, Place(store), hint="upgrade with: pip install --upgrade rdflib-omq")


def _texts(value: object) -> dict[str, str]:
    return {name: iri for name, iri in value.items() if isinstance(iri, str)} if isinstance(value, dict) else {}


def read_manifest(directory: Path) -> Manifest | None:
    try:
        return Manifest.parse((directory / MANIFEST).read_bytes(), str(directory))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"cannot read the store: {error.strerror}", Place(str(directory))) from None
