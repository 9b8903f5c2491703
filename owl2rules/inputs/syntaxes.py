"""Which syntax a file is in. Its content decides; its extension only settles what the content leaves open."""

import re
from typing import Literal, TypeAlias

from owl2rules.base.errors import InputError, Place

Syntax: TypeAlias = Literal[
    "nt", "nq", "ttl", "trig", "n3", "rdfxml", "jsonld", "rj", "owx", "ofn", "omn", "obo", "dlgp", "dllite"
]

OWL_SYNTAXES = ("owx", "ofn", "omn", "obo")
RULE_SYNTAXES = ("dlgp", "dllite")
EXTENSIONS: dict[str, Syntax | None] = {
    ".nt": "nt",
    ".ntriples": "nt",
    ".nq": "nq",
    ".nquads": "nq",
    ".ttl": "ttl",
    ".turtle": "ttl",
    ".trig": "trig",
    ".n3": "n3",
    ".rdf": "rdfxml",
    ".rdfs": "rdfxml",
    ".jsonld": "jsonld",
    ".rj": "rj",
    ".obo": "obo",
    ".owx": "owx",
    ".ofn": "ofn",
    ".omn": "omn",
    ".dlgp": "dlgp",
    ".dlp": "dlgp",
    ".dllite": "dllite",
    ".owl": None,
}
TABLES_HINT = "give tables with --db"
_TABLE_EXTENSIONS = (".csv", ".tsv", ".jsonl", ".ndjson")
_KNOWN = (
    "omq reads Turtle, N-Triples, N-Quads, TriG, N3, RDF/XML, JSON-LD, RDF/JSON, OWL/XML, OWL functional and "
    "Manchester syntax, OBO, DLGP and DL-Lite"
)

_SPACE = r"(?:\s++|[#%][^\n]*+)*+"
_DIRECTIVES = re.compile(rf"(?:{_SPACE}@?(?i:prefix\s+[^\s:]*:|base)\s*<[^>\n]*>(?:[ \t]*\.)?)*+{_SPACE}")
_XML_PROLOG = re.compile(r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^\[>]*+\[.*?\]\s*|[^>]*+)>)*+", re.DOTALL)
_XML_ROOT = re.compile(r"<([\w.:-]+)(\s+[\w.:-]+\s*=[^>]*+|\s*/?(?=>))")
_HTML = re.compile(
    r"\s*+(?:<\?xml[^>]*>\s*+)?(?:<!--.*?-->\s*+)*+<(?:!doctype\s+html|html|head|body)[\s>]", re.I | re.S
)
_JSON = re.compile(r'[\s\[]*+\{\s*+(?:"|\}[\s\]]*+$)|\s*+\[\s*+\]\s*+$')
_FUNCTIONAL = re.compile(r"Prefix\s*\(\s*[^\s:()]*:\s*=|Ontology\s*\(")
_MANCHESTER = re.compile(r"(?:Prefix|Ontology|Class|ObjectProperty|DataProperty|Individual):(?:\s|<|$)")
_NAME = r"(?:<[^>\s]*>|[\w:.-]++)"
_DLGP = re.compile(
    rf"@(?:facts|rules|constraints|queries|top|una)\b|(?:\[[^\]\n]*\]\s*)?(?:\?\s*[(:]|!\s*:-|{_NAME}\s*(?:\(|=[^>]))"
)
_VERB = r"(?:<>|[\w.-]*+:[^\s\[\](<]*+|a\b)"
_TURTLE_LIST = re.compile(rf"\[\s*+(?:{_VERB}\s*+[^\]]++)?\]\s*+{_VERB}\s*+\((?![^()\[]*,)")
_OPAQUE = re.compile(r'<[^>\s]*>|"(?:[^"\\\n]|\\.)*+"|[#%][^\n]*')
_DL_LITE = re.compile(r"[⊑≡]|\[=|<=|==|^[ \t]*(?:funct|role|relation|concept)\s+[\w<:]", re.MULTILINE)
_NODE = r"(?:<[^>\s]*>|_:[^\s<]*[^\s<.])"
_STATEMENT = re.compile(
    rf'\s*{_NODE}\s*{_NODE}\s*(?:{_NODE}|"(?:[^"\\]|\\.)*+"(?:@[\w-]+|\^\^{_NODE})?)\s*({_NODE})?\s*\.\s*(?:#.*)?'
)
_TURTLE_START = re.compile(r"<[^>\s]*>|<<|_:|[\[({]|[\w.-]*:[^\s/]*\s+\S|@(?:prefix|base|version)|(?i:graph|version)\s")
_TURTLE_ONLY = re.compile(r"^\s*@prefix|^[^\"]*\{\s*$")
_SUBJECT_AND_MORE = re.compile(rf"{_NAME}\s+(?:{_NAME}|\{{)")
_COMMENT = re.compile(r"^\s*+[#%].*", re.MULTILINE)
_QUOTE = re.compile("[\"']")
NOT_JSON_LD = "this JSON is not JSON-LD; it may be records, or a server's error reply"
JSON_LD_KEY = re.compile(r'"@|"\w+:[^"]*"\s*:')
_NO_TABLE = re.compile(r"""> *[<."]|\)\s*\.|:-|(?i:prefix)|"@|\A\s*(?:[<{]|\Z)""")
_KEYWORD_KEY = re.compile(r'"@\w+"\s*:')
_RDF_JSON = re.compile(r'"\w+:[^"]*"\s*:\s*\[\s*\{\s*"(?:type|value|lang|datatype)"\s*:')
_OBO = re.compile(
    r"(?:\s*+(?:!|(?!format-version)[a-z_-]++:[ \t])[^\n]*+)*+"
    r"\s*+(?:format-version:|\[(?:Term|Typedef|Instance)\][ \t]*+[\n!])"
)
_SURELY_WHOLE = 20_000  # A head shorter than this is the whole file.
_OTHER_FORMATS = (
    (re.compile(r"%PDF-"), "a PDF document"),
    (re.compile(r"SQLite format 3\0"), f"a SQLite database; {TABLES_HINT}"),
    (re.compile(r"PAR1\x15"), f"a Parquet file; {TABLES_HINT}"),
    (re.compile(r".{4,8}DUCK.?\0", re.DOTALL), f"a DuckDB database; {TABLES_HINT}"),
    (re.compile(r"\$HDT"), "an HDT file; convert it with hdt2rdf"),
    (re.compile(r'\s*\{\s*"(?:head"\s*:\s*\{|results"\s*:\s*\{\s*"bindings")'), "a SPARQL query's results"),
    (re.compile(r'\s*\{\s*"graphs"\s*:\s*\['), "OBO Graphs JSON; use the ontology's OBO or OWL release"),
    (re.compile(r'\s*\{\s*"[^\n]*\}[ \t]*\n\s*\{\s*"'), f"JSON Lines; {TABLES_HINT}"),
    (re.compile(r'\s*\["[^"\n]*"(?:,\s*"(?:[^"\\]|\\.)*+"){5}\]'), "HexTuples; convert it to N-Quads"),
    (re.compile(r"""(?:%YAML.*\n)?(?:---\s*\n)?["']@context["']:"""), "YAML-LD; convert it to JSON-LD"),
    (re.compile(r".{200,257}ustar[\0 ]", re.DOTALL), "a tar archive; unpack it first"),
    (re.compile(r"PK\x03\x04"), "a zip archive inside another archive; unpack it first"),
    (re.compile(r"(?:[^\0\"']{0,200}+\0){2}"), "binary data"),
    (re.compile(r"\{\\rtf"), "an RTF document; save it as plain text"),
    (re.compile(r"version https://git-lfs"), "a Git LFS pointer; `git lfs pull` fetches the real file"),
    (re.compile(r"\s*\[(?:PrefixDeclaration|MappingDeclaration)\]"), "an Ontop mapping (.obda)"),
    (_HTML, "an HTML page, perhaps an error page that was saved in place of the file"),
)
_OTHER_XML = {"trix": "TriX", "sparql": "a SPARQL query's results as data"}
_SPARQL = re.compile(r"(?i:select|construct|describe|ask|insert|delete)(?:\s+[\w?$*(<{]|\s*[{*])")


def sniff(head: str, extension: str, name: str) -> Syntax:
    """The syntax of a file that starts with the whole lines in `head`.

    >>> sniff("@prefix : <http://example.org/> .", ".owl", "a.owl"), sniff("p(X) :- q(X).", ".txt", "a.txt")
    ('ttl', 'dlgp')
    """
    for pattern, what in _OTHER_FORMATS:
        if pattern.match(head):
            raise InputError(f"this is not RDF or an ontology but {what}", Place(name))
    claimed = EXTENSIONS.get(extension)
    if _OBO.match(head) or (claimed == "obo" and re.match(r"\s*(?:!|[a-z_-]+:[ \t][^<])", head)):
        return "obo"
    syntax = _xml_syntax(head, name) or _json_syntax(head, claimed, name) or _text_syntax(head, claimed, name)
    if extension in _TABLE_EXTENSIONS and not (syntax and _NO_TABLE.search(head)):
        raise InputError("this is not RDF or an ontology but a table", Place(name), hint=TABLES_HINT)
    if syntax := syntax or claimed:
        return syntax
    raise InputError("unknown format", Place(name, 1), text=head, hint=_KNOWN)


def _end_of(pattern: re.Pattern[str], head: str) -> int:
    found = pattern.match(head)
    return found.end() if found else 0


def _xml_syntax(head: str, name: str) -> Syntax | None:
    start = _end_of(_XML_PROLOG, head)
    root = _XML_ROOT.match(head, start)
    if not (root and root[2].strip(" /")) and not head.lstrip().startswith(("<?xml", "<!")):
        return None  # `<a>` alone is an IRI.
    if root is None or root[1].endswith("RDF") or "22-rdf-syntax-ns#" in root[2] or ":about" in root[2]:
        is_owl_xml = root and root[1].rpartition(":")[2] == "Ontology" and ":about" not in root[2]
        return "owx" if is_owl_xml else "rdfxml"
    if root[1].rpartition(":")[2] == "Ontology":
        return "owx"
    if other := _OTHER_XML.get(root[1].rpartition(":")[2].lower()):
        raise InputError(f"omq does not read {other}", Place(name), hint=_KNOWN)
    place = Place(name, head.count("\n", 0, start) + 1)
    raise InputError(f"this XML is neither RDF/XML nor OWL/XML: its root element is <{root[1]}>", place)


def _json_syntax(head: str, claimed: Syntax | None, name: str) -> Syntax | None:
    if not _JSON.match(head):
        return None
    if not _KEYWORD_KEY.search(head) and (claimed == "rj" or _RDF_JSON.search(head)):
        return "rj"
    if '"' in head and not JSON_LD_KEY.search(head) and len(head) < _SURELY_WHOLE:
        raise InputError(NOT_JSON_LD, Place(name, 1), text=head, hint=TABLES_HINT)
    return "jsonld"


def _text_syntax(head: str, claimed: Syntax | None, name: str) -> Syntax | None:
    start = _end_of(_DIRECTIVES, head)
    has_directives, body = bool(_COMMENT.sub("", head[:start]).strip()), head[start:]
    if _FUNCTIONAL.match(body):
        return "ofn"
    if _MANCHESTER.match(body) and not has_directives:
        return "omn"
    if syntax := _rule_syntax(body, claimed):
        return syntax
    if _SPARQL.match(body):
        raise InputError("this is not RDF or an ontology but a SPARQL query or update", Place(name))
    if not body:
        return claimed if claimed in RULE_SYNTAXES or (claimed in ("nt", "nq") and not has_directives) else "ttl"
    if claimed in RULE_SYNTAXES and not _SUBJECT_AND_MORE.match(body):
        return claimed
    return _turtle_family(body, claimed, has_directives) if has_directives or _TURTLE_START.match(body) else None


def _rule_syntax(body: str, claimed: Syntax | None) -> Syntax | None:
    code = _QUOTE.split(_OPAQUE.sub("<>", body[:_SURELY_WHOLE]), 1)[0]
    if "{" in code:  # SPARQL, TriG or N3.
        return None
    if _DL_LITE.search(code.partition("\n")[0]) and claimed != "n3":
        return "dllite"
    if not _DLGP.match(body) or _starts_with_blank_node(code, claimed):
        return None
    # Both can start with assertions, but only DLGP must end them with a full stop.
    no_full_stop = claimed != "dlgp" and not re.search(r"\)\s*\.", code)
    return "dllite" if ":-" not in code and (claimed == "dllite" or no_full_stop or _DL_LITE.search(code)) else "dlgp"


def _starts_with_blank_node(code: str, claimed: Syntax | None) -> bool:
    """Turtle's `[] owl:unionOf (:A :B)` looks like a DLGP atom with a label."""
    if claimed in RULE_SYNTAXES or ":-" in code:
        return False
    return code.startswith("[") if claimed in ("ttl", "trig", "n3") else _TURTLE_LIST.match(code) is not None


def _turtle_family(body: str, claimed: Syntax | None, has_directives: bool) -> Syntax:
    general: Syntax = claimed if claimed in ("trig", "n3") else "ttl"
    if has_directives:
        return general
    lines = [line for line in body.split("\n", 200)[:200] if line.strip() and not line.lstrip().startswith("#")]
    statements = [found for found in map(_STATEMENT.fullmatch, lines) if found]
    has_graphs = any(found[1] for found in statements)
    if claimed in ("nt", "nq"):  # A few bad lines do not make a dump Turtle.
        continued = sum(line.rstrip().endswith((";", ",", "[")) for line in lines)
        if continued * 10 > len(lines) or any(map(_TURTLE_ONLY.search, lines)):
            return general
        return "nq" if has_graphs else claimed
    if has_graphs:
        return "nq"
    return "nt" if len(statements) == len(lines) and claimed not in ("ttl", "trig", "n3") else general
