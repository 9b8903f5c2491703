"""The syntax of IRIs (RFC 3986)."""

import re

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_PARTS = re.compile(r"([A-Za-z][A-Za-z0-9+.-]*:)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?", re.DOTALL)


def escaped(iri: str) -> str:
    """The IRI with the characters that no syntax allows in one percent-encoded.

    >>> escaped("urn:has name>")
    'urn:has%20name%3E'
    """
    return NOT_IN_IRI.sub(lambda found: f"%{ord(found[0]):02X}", iri)


def is_absolute(reference: str) -> bool:
    return _SCHEME.match(reference) is not None


def local_name(iri: str) -> str:
    """
    >>> local_name("http://example.org/ns#Person"), local_name("http://example.org/people/")
    ('Person', 'people')
    """
    return re.split("[#/]", iri.rstrip("#/"))[-1]


def resolve(reference: str, base: str | None) -> str:
    """Section 5.2; `urljoin` ignores unknown schemes and drops an empty `#`. Without a base, the reference is kept.

    >>> resolve("../c#", "app://host/a/b/?q")
    'app://host/a/c#'
    """
    if base is None or is_absolute(reference):
        return reference
    scheme, base_authority, base_path, base_query, _ = _split(base)
    _, authority, path, query, fragment = _split(reference)
    if not authority and not path:
        return scheme + base_authority + base_path + (query or base_query) + fragment
    if not authority and not path.startswith("/"):
        path = (base_path[: base_path.rfind("/") + 1] or ("/" if base_authority else "")) + path
    return scheme + (authority or base_authority) + _without_dots(path) + query + fragment


def _split(reference: str) -> tuple[str, ...]:
    found = _PARTS.fullmatch(reference)
    assert found, "every part is optional"
    return found.groups("")


def _without_dots(path: str) -> str:
    segments = path.split("/")
    kept: list[str] = []
    for segment in segments:
        if segment not in (".", ".."):
            kept.append(segment)
        elif segment == ".." and kept and kept != [""]:
            kept.pop()
    return "/".join([*kept, ""] if segments[-1] in (".", "..") else kept)
