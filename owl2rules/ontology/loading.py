"""From ontology files and graphs to an `Ontology`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from owl2rules.base.collector import collector_paused
from owl2rules.base.errors import Warn, ignore
from owl2rules.dlgp import DlgpDocument
from owl2rules.logic.computed import is_computed
from owl2rules.logic.equalities import separated
from owl2rules.logic.ontology import Equality, Ontology, Profile, Unused
from owl2rules.ontology.documents import Document, documents_of
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import Triple
from owl2rules.rdf.vocabulary import NAMED, OWL


@dataclass(frozen=True)
class Documents:
    """Everything that was read, before a profile is chosen."""

    documents: tuple[Document, ...] = ()
    missing_imports: tuple[Unused, ...] = ()
    prefixes: Mapping[str, str] = field(default_factory=dict)
    """Where two documents bind one prefix, the first wins."""

    @property
    def implied_prefixes(self) -> Mapping[str, str]:
        """`:` stands for the namespace of DLGP's bare names, unless it is declared."""
        bare = next(filter(None, (document.rules.bare_namespace for document in self.documents)), None)
        return {"": bare} if bare else {}


@collector_paused()
def read_documents(sources: Iterable[object], *, fetch_imports: bool = False, warn: Warn = ignore) -> Documents:
    """Read paths, rdflib graphs, pyoxigraph stores and owlready2 ontologies, and all that they import."""
    documents = [document for source in sources for document in documents_of(source, fetch=fetch_imports)]
    missing = []
    if any(document.imports() for document in documents):
        from owl2rules.ontology.imports import follow_imports

        missing = follow_imports(documents, fetch=fetch_imports)
    for unused in missing:
        warn(f"{unused.origin.place}: {unused.origin}: {unused.reason}")
    for document in documents:
        if document.path and not (document.triples or document.prefixes) and document.rules == DlgpDocument():
            warn(f"{document.name}: the file holds no axiom, rule or fact")
    prefixes: dict[str, str] = {}
    for document in documents:
        prefixes |= {prefix: iri for prefix, iri in document.prefixes.items() if prefix not in prefixes}
    return Documents(tuple(documents), tuple(missing), prefixes)


@collector_paused()
def build_ontology(
    documents: Documents, profile: Profile, data_axioms: Iterable[Triple] = (), *, equality: Equality = "report"
) -> Ontology:
    """Translate the documents, with the axioms found in the data. Rule files are kept whole under any profile."""
    files = [(document.name, document.triples) for document in documents.documents if document.triples]
    data = sorted(data_axioms)
    parts = [document.rules for document in documents.documents]
    rules = [rule for part in parts for rule in part.rules]
    constraints = [constraint for part in parts for constraint in part.constraints]
    facts = dict.fromkeys(fact for part in parts for fact in part.facts)
    atoms = [*facts, *(atom for rule in rules + constraints for atom in rule.body + rule.head)]
    unary = {atom.predicate for atom in atoms if len(atom.terms) == 1} - {OWL.Thing, OWL.Nothing, NAMED}
    ontology = Ontology(prefixes=documents.prefixes)
    if files or data:
        from owl2rules.owl.assembly import assemble
        from owl2rules.owl.rule_builder import RuleBuilder

        ontology = assemble(
            files, data, RuleBuilder(profile, unary, equality=equality != "report"), documents.prefixes, equality
        )
    ontology = replace(
        ontology,
        rules=(*ontology.rules, *rules),
        constraints=(*ontology.constraints, *constraints),
        facts=(*ontology.facts, *facts),
        unused=(
            *documents.missing_imports,
            *ontology.unused,
            *(unused for part in parts for unused in part.unused),
            *(unused for part in parts for unused in part.same_as if equality == "report"),
        ),
        classes=ontology.classes.union(name for name in unary if not is_datatype(name) and not is_computed(name)),
        implied_prefixes=documents.implied_prefixes,
    )
    if any(part.disjunctions for part in ontology.unused):
        from owl2rules.logic.relevance.clauses import shared_consequences

        ontology = replace(ontology, rules=(*ontology.rules, *shared_consequences(ontology)))
    return separated(ontology, equality, checks_values=profile != "ql" or equality != "report")
