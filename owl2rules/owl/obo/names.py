"""The IRIs of an OBO file's identifiers and tags (OBO 1.4, sections 5.8 and 5.9)."""

import re
from collections.abc import Sequence

from owl2rules.owl.obo.frames import Frame, unescaped
from owl2rules.rdf.iris import escaped, resolve
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import OWL, RDFS, STANDARD_PREFIXES, Namespace

OBO = Namespace("http://purl.obolibrary.org/obo/")
IN_OWL = Namespace("http://www.geneontology.org/formats/oboInOwl#")
PREFIXES = {"obo": str(OBO), "oboInOwl": str(IN_OWL)}

_URL = re.compile(r"(?:https?|ftp|file)://|urn:|mailto:")
_SHORT_ONTOLOGY = re.compile(r"[\w/-]+")
_TAGS = {
    "name": RDFS.label,
    "comment": RDFS.comment,
    "remark": RDFS.comment,
    "is_obsolete": OWL.deprecated,
    "def": OBO.IAO_0000115,
    "expand_expression_to": OBO.IAO_0000424,
    "expand_assertion_to": OBO.IAO_0000425,
    "is_anti_symmetric": OBO.IAO_0000427,
    "replaced_by": OBO.IAO_0100001,
    "namespace": IN_OWL.hasOBONamespace,
    "format-version": IN_OWL.hasOBOFormatVersion,
    "xref": IN_OWL.hasDbXref,
    "subset": IN_OWL.inSubset,
    "namespace-id-rule": IN_OWL.NamespaceIdRule,
    "alt_id": IN_OWL.hasAlternativeId,
}


class Names:
    def __init__(self, header: Frame, frames: Sequence[Frame]) -> None:
        spaces = (clause.words for clause in header.clauses if clause.tag == "idspace" and len(clause.words) > 1)
        self.idspaces = {words[0]: unescaped(words[1]) for words in spaces}
        self._spaces = {**STANDARD_PREFIXES, "oboInOwl": str(IN_OWL), **self.idspaces}
        name = next(iter(header.values("ontology")), "TEMP")
        version = next(iter(header.values("data-version")), None)
        is_url = _URL.match(name)
        self.ontology = IRI(escaped(name)) if is_url else OBO[escaped(f"{name}.owl")]
        self.version = OBO[escaped(f"{name}/{version}/{name}.owl")] if version and not is_url else None
        self._local = f"{name}#" if is_url else f"{OBO}{name}#"
        self._known: dict[str, IRI] = {}
        # A relation named in words, as `part_of` or `OBO_REL:part_of` is, stands for the one that it cross-references.
        self.shorthands = {}
        self._relations = {name for frame in frames if frame.kind == "Typedef" for name in frame.values("id")}
        for frame in (frame for frame in frames if frame.kind == "Typedef"):
            others = [other for other in frame.values("xref") if ":" in other]
            bare = next(iter(frame.values("id")), ":")
            if others and (":" not in bare or "_" in bare.partition(":")[2]):
                self.shorthands[bare] = next((x for x in others if x.startswith(("BFO:", "RO:"))), others[0])

    def __call__(self, word: str) -> IRI:
        if word not in self._known:
            self._known[word] = IRI(escaped(self._expanded(unescaped(word))))
        return self._known[word]

    def _expanded(self, name: str) -> str:
        name = self.shorthands.get(name, name)
        prefix, colon, local = name.partition(":")
        if not colon:
            return self._local + name
        if prefix in self._spaces:
            return self._spaces[prefix] + local
        return name if _URL.match(name) else f"{OBO}{prefix}{'_#' if '_' in local else '_'}{local}"

    def of_tag(self, tag: str) -> IRI:
        """Also of a qualifier, whose name may be an identifier."""
        return _TAGS.get(tag) or (self(tag) if ":" in tag or tag in self._relations else IN_OWL[escaped(tag)])


def imported(reference: str, base: str) -> IRI:
    """
    >>> imported("ro", "file:///a/b.obo"), imported("parts/c.obo", "file:///a/b.obo")
    (<http://purl.obolibrary.org/obo/ro.owl>, <file:///a/parts/c.obo>)
    """
    return OBO[f"{reference}.owl"] if _SHORT_ONTOLOGY.fullmatch(reference) else IRI(escaped(resolve(reference, base)))
