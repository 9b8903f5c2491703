"""String templates (R2RML, section 7.3) and the checks that every reader makes of a term map."""

import re
from functools import lru_cache

from mappings.model.assertions import ColumnRef, TermMap
from mappings.model.natural import LANGUAGE_TAG, is_valid_iri
from mappings.readers.documents import column_ref
from owl2rules.base.errors import InputError

_PIECE = re.compile(r'(?P<text>(?:[^{}\\]|\\.)+)|\{(?P<column>"(?:[^"]|"")+"|(?:[^{}\\]|\\.)*)\}', re.DOTALL)
_ESCAPE = re.compile(r"\\([{}\\])")


@lru_cache(maxsize=4096)
def template_parts(template: str) -> tuple[str | ColumnRef, ...]:
    r"""
    >>> template_parts(r"\{{id}\}")
    ('{', ColumnRef(name='id', quoted=False), '}')
    """
    parts: list[str | ColumnRef] = []
    position = 0
    while position < len(template):
        if not (piece := _PIECE.match(template, position)):
            raise InputError(
                f"the template {template!r} has an unmatched {template[position]}",
                hint=r"write \{, \} and \\ for the characters themselves",
            )
        text = _ESCAPE.sub(r"\1", piece["text"] or piece["column"])
        parts.append(text if piece["text"] else column_ref(text))
        position = piece.end()
    return tuple(parts)


def checked(term_map: TermMap) -> TermMap:
    if term_map.language is not None:
        check_language(term_map.language)
    if term_map.kind == "iri":
        example = "".join(part if isinstance(part, str) else "00" for part in term_map.parts)
        if not is_valid_iri(f"x:{example}"):
            shown = "".join(part if isinstance(part, str) else f"{{{part.name}}}" for part in term_map.parts)
            raise InputError(f"{shown!r} cannot give a valid IRI", hint="percent-encode spaces and the like")
    return term_map


def check_language(tag: str) -> None:
    if not LANGUAGE_TAG.fullmatch(tag):
        raise InputError(f"{tag!r} is not a language tag", hint="write one such as en or pt-BR")
