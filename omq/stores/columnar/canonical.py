"""A pattern for the N-Triples and N-Quads lines that are certainly valid and already canonical.

It may leave out valid lines, which then take the slower way through the parser. It must never take in a line that the
parser would refuse or print differently. The syntax is the part that RE2 and Python share.
"""

from owl2rules.rdf.vocabulary import RDF, XSD

# RFC 3987, without user names, IP literals, private use and the astral planes.
_UNRESERVED = "A-Za-z0-9._~\\-\u00a0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef"
_IN_HOST = _UNRESERVED + "!$&'()*+,;="


def _one_of(characters: str) -> str:
    return f"(?:[{characters}]|%[0-9A-Fa-f]{{2}})"


_SEGMENT, _PATH, _QUERY = _one_of(_IN_HOST + ":@"), _one_of(_IN_HOST + ":@/"), _one_of(_IN_HOST + ":@/?")
_HIERARCHY = f"(?://{_one_of(_IN_HOST)}*(?::[0-9]+)?(?:/{_PATH}*)?|{_SEGMENT}{_PATH}*)"
_IRI = f"<[A-Za-z][A-Za-z0-9+.\\-]*:{_HIERARCHY}(?:\\?{_QUERY}*)?(?:#{_QUERY}*)?>"

_BLANK_NODE = r"_:[A-Za-z0-9_](?:\.?[A-Za-z0-9_\-])*"
_STRING = '"(?:[^\\x00-\\x1f"\\\\\\x7f\ufffe\uffff]|\\\\[btnfr"\\\\])*"'
_LANGUAGE = "@[a-z]{2,3}(?:-[a-z]{4})?(?:-[a-z]{2})?"
_NODE = f"(?:{_IRI}|{_BLANK_NODE})"
_TRIPLE = f"{_NODE} {_IRI} (?:{_NODE}|{_STRING}(?:{_LANGUAGE}|\\^\\^{_IRI})?)"

CANONICAL_LINE = {"nt": f"^{_TRIPLE} \\.$", "nq": f"^{_TRIPLE}(?: {_NODE})? \\.$"}

SPECIAL_DATATYPE = f"\\^\\^(?:{XSD.string}|{RDF.langString}|{RDF.dirLangString})"
"""The exceptions, which RE2 cannot leave out above: the parser drops the first datatype and refuses the others."""

HAS_GRAPH = r'^[^ ]+ [^ ]+ .+ [<_][^ "]* \.$'
"""Tells a canonical quad from a canonical triple."""
