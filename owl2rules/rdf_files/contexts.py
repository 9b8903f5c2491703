"""JSON-LD contexts that lie in other documents. pyoxigraph loads none, so each is copied to where it is named."""

import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from owl2rules.base.errors import InputError, LimitError, Place, hint
from owl2rules.inputs import Input, open_inputs
from owl2rules.inputs.download import NotFetched
from owl2rules.inputs.files import local_file
from owl2rules.inputs.streams import as_chunks
from owl2rules.rdf.iris import resolve

MAX_CONTEXT_DEPTH = 20
MAX_COPIED_BYTES = 256 << 20

_MAY_REFER = re.compile(rb'"@context"\s*+:\s*+["\[]|"@import"')
_ACCEPT = "application/ld+json, application/json;q=0.9, */*;q=0.1"


def parse_json(input: Input, **options: Any) -> Any:
    text = input.text()
    try:
        return json.loads(text, **options)
    except json.JSONDecodeError as error:
        raise InputError(f"bad JSON: {error.msg}", Place(input.name, error.lineno, error.colno), text=text) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"bad JSON: {error}", Place(input.name)) from None


def with_contexts(input: Input) -> Input:
    """The same input, if it names no other document."""
    if not _may_refer(input):
        return input
    copier = _Copier()
    whole = copier.document(_with_shared_context(parse_json(input)), input, 0)
    return Input.of_bytes(json.dumps(whole).encode(), input.name, input.base_iri) if copier.copied else input


def _may_refer(input: Input) -> bool:
    last = b""
    with input.open() as file:
        return any(_MAY_REFER.search(last[-200:] + (last := chunk)) for chunk in as_chunks(file))


def _with_shared_context(document: Any) -> Any:
    """Records that each name the same context need only one copy of it."""
    if not (isinstance(document, list) and document and all(isinstance(record, dict) for record in document)):
        return document
    context = document[0].get("@context")
    if context is None or any(record.get("@context") != context for record in document):
        return document
    return {
        "@context": context,
        "@graph": [{k: v for k, v in record.items() if k != "@context"} for record in document],
    }


class _Copier:
    def __init__(self) -> None:
        self.copied = 0
        self._loaded: dict[str, tuple[list[Any], int]] = {}

    def document(self, value: Any, holder: Input, depth: int) -> Any:
        if isinstance(value, list):
            return [self.document(item, holder, depth) for item in value]
        if not isinstance(value, dict) or "@value" in value:
            return value
        return {
            key: self._contexts(item, holder, depth) if key == "@context" else self.document(item, holder, depth)
            for key, item in value.items()
        }

    def _contexts(self, value: Any, holder: Input, depth: int) -> list[Any]:
        contexts = []
        for context in value if isinstance(value, list) else [value]:
            if isinstance(context, str):
                contexts += self._named(context, holder, depth)
            elif isinstance(context, dict) and isinstance(reference := context.get("@import"), str):
                imported = self._named(reference, holder, depth)
                if len(imported) != 1 or not isinstance(imported[0], dict):
                    raise InputError(f"the @import {reference} is not a single context", Place(holder.name))
                own = {key: item for key, item in context.items() if key != "@import"}
                contexts.append(imported[0] | self.document(own, holder, depth))
            else:
                contexts.append(self.document(context, holder, depth))
        return contexts

    def _named(self, reference: str, holder: Input, depth: int) -> list[Any]:
        url = resolve(reference, holder.base_iri).partition("#")[0]
        if depth > MAX_CONTEXT_DEPTH:
            raise LimitError(f"{holder.name}: JSON-LD contexts nest over {MAX_CONTEXT_DEPTH} deep, or name each other")
        if url not in self._loaded:
            found = _find(reference, url, holder)
            content = parse_json(found)
            if not isinstance(content, dict) or "@context" not in content:
                raise InputError(f"{holder.name} names this as its context, but it has no @context", Place(found.name))
            before = self.copied
            contexts = self._contexts(content["@context"], found, depth + 1)
            # Only the document itself may set its base.
            contexts = [{k: v for k, v in c.items() if k != "@base"} if isinstance(c, dict) else c for c in contexts]
            self._loaded[url] = contexts, found.size + self.copied - before
        contexts, size = self._loaded[url]
        self.copied += size
        if self.copied > MAX_COPIED_BYTES:
            raise LimitError(f"{holder.name}: its contexts come to over {MAX_COPIED_BYTES:,} bytes; name each once")
        return contexts


def _find(reference: str, url: str, holder: Input) -> Input:
    """A document from the network may not name a local file."""
    path = (local_file(url) or _stand_in(url, holder)) if holder.base_iri.startswith("file:") else None
    if path is not None:
        found = next(open_inputs(path))
        found.downloads = holder.downloads
        return found
    place, is_remote = Place(holder.name), url.lower().startswith(("http://", "https://"))
    if is_remote and holder.downloads is not None:
        try:
            return holder.downloads.get(url, _ACCEPT)
        except NotFetched as cause:
            raise InputError(f"the JSON-LD @context {url} could not be fetched: {cause}", place) from None
    if is_remote:
        remedy = f"give --fetch-imports, or save it beside this file as {_names(url)[-1]}"
        raise InputError(f"the JSON-LD @context {url} is never fetched unless you allow it", place, hint=remedy)
    raise InputError(f"the JSON-LD @context {reference} was not found", place, hint="put it beside this file, unzipped")


def _names(url: str) -> list[str]:
    """
    >>> _names("https://schema.org/"), _names("https://example.org/v1/context.json?x")
    (['schema.org', 'schema.org.jsonld'], ['context.json'])
    """
    name = Path(unquote(url.partition("?")[0].rstrip("/").rpartition("/")[2])).name
    return [name] if name.endswith((".json", ".jsonld")) else [name, f"{name}.jsonld"]


def _stand_in(url: str, holder: Input) -> Path | None:
    """A file beside the document that is named like a remote context. Fetching, where it is allowed, is surer."""
    if holder.path is None or holder.downloads is not None or url.startswith("file:"):
        return None
    for file in (holder.path.parent / name for name in _names(url)):
        if file.is_file() and not file.samefile(holder.path):
            hint(f"{file} is read in place of the JSON-LD @context {url}")
            return file
    return None
