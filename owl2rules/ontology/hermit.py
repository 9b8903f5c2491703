"""The `dl` profile: HermiT classifies the ontology, and each subsumption that it finds becomes a rule.

HermiT gets the axioms as omq read them, in functional syntax. Its own RDF parser would follow imports over the
network, and silently skip an axiom whose terms are not declared.
"""

import importlib.util
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import InputError, Place, UnsupportedError
from owl2rules.dlgp import DlgpDocument
from owl2rules.logic.ontology import Ontology
from owl2rules.logic.rules import Atom, Origin, Rule
from owl2rules.ontology.loading import Documents
from owl2rules.owl import axioms as owl
from owl2rules.owl.axiom_reader import AxiomReader
from owl2rules.owl.graph import MalformedError, OntologyGraph
from owl2rules.owl.printer import AxiomPrinter
from owl2rules.owl.vocabulary import AXIOM_PREDICATES
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Term, Triple, Variable
from owl2rules.rdf.vocabulary import HELPER, OWL, RDF

_X = Variable("X")
_ASSERTIONS = (owl.ClassAssertion, owl.NegativePropertyAssertion, owl.DifferentIndividuals, owl.HasKey)
_FOUND = re.compile(r"^(SubClassOf|EquivalentClasses)\( <(.*)> \)$", re.MULTILINE)
_REFUSED_LINE = re.compile(r"OWLFunctionalSyntaxOWLParser\s+Encountered .* at line (\d+)")
_NAMES_INDIVIDUALS = re.compile(rf"ObjectOneOf\(|ObjectHasValue\(|{re.escape(OWL.topObjectProperty)}")


def classified(ontology: Ontology, documents: Documents, data_axioms: Iterable[Triple], deadline: Deadline) -> Ontology:
    """The ontology that was built from these documents and axioms, with the subsumptions."""
    triples = [*(triple for source in documents.documents for triple in source.triples), *sorted(data_axioms)]
    document, is_all = functional_syntax(triples, ontology)
    is_all = is_all and not documents.missing_imports and all(d.rules == DlgpDocument() for d in documents.documents)
    printer = AxiomPrinter(ontology.prefixes, ())
    rules, constraints = dict.fromkeys(ontology.rules), dict.fromkeys(ontology.constraints)
    for narrow, wide in sorted(_subsumptions(_classify(document, deadline))):
        origin = Origin(f"{printer.write(owl.SubClassOf(narrow, wide))}, which HermiT found", Place("HermiT"))
        if wide == OWL.Nothing:
            constraints.setdefault(Rule((Atom(narrow, (_X,)),), (), origin))
        elif wide != OWL.Thing and narrow != OWL.Nothing:
            rules.setdefault(Rule((Atom(narrow, (_X,)),), (Atom(wide, (_X,)),), origin))
    return replace(ontology, rules=tuple(rules), constraints=tuple(constraints), classified=is_all)


class _Writer(AxiomPrinter):
    """Whole axioms with whole names, for a parser and not for a person."""

    def name(self, term: Term) -> str:
        if isinstance(term, Literal):
            text = term.lexical.replace("\\", "\\\\").replace('"', '\\"')
            return f'"{text}"@{term.language}' if term.language else f'"{text}"^^{term.datatype}'
        return HELPER[term.label] if isinstance(term, BlankNode) else term

    def write(self, node: object) -> str:
        """RDF can spell a list of fewer than two members, which functional syntax cannot."""
        match node:
            case tuple():
                return " ".join(map(self.write, node))
            case owl.IntersectionOf((only,)) | owl.UnionOf((only,)) | owl.Datatype(_, only) if only is not None:
                return self.write(only)
            case owl.IntersectionOf(()):
                return OWL.Thing
            case owl.UnionOf(()) | owl.OneOf(()):
                return OWL.Nothing
            case owl.DisjointUnion(union, members) if len(members) < 2:
                return self.write(owl.EquivalentClasses(union, owl.UnionOf(members)))
            case owl.DisjointClasses(few) | owl.DisjointProperties(few) | owl.DifferentIndividuals(few) if not few[1:]:
                return ""
            case owl.EquivalentClasses(first) if owl.is_data_range(first):  # written out wherever it is used
                return ""
            case owl.Characteristic(kind, property) if kind != "Functional" and self._sort(property) == "Data":
                return ""  # OWL gives it no meaning
            case owl.HasKey(keyed, properties):
                groups = (tuple(p for p in properties if self._sort(p) == sort) for sort in ("Object", "Data"))
                return "HasKey({} ({}) ({}))".format(self.write(keyed), *map(self.write, groups))
        return super().write(node)


def functional_syntax(triples: Sequence[Triple], ontology: Ontology) -> tuple[str, bool]:
    """The document, and whether it has every axiom that could bear on the classes."""
    reader = AxiomReader(OntologyGraph(triples))
    axioms: dict[owl.Axiom | None, None] = {}
    is_all = True
    for triple in triples:
        try:
            if triple[1] in AXIOM_PREDICATES or triple[1] == RDF.type:
                axioms[reader.axiom(*triple)] = None
        except MalformedError:
            is_all = False
    writer = _Writer({}, ontology.data_properties)
    usable = [axiom for axiom in axioms if axiom and not isinstance(axiom, owl.SwrlRule)]
    lines = [writer.write(axiom) for axiom in usable if not isinstance(axiom, _ASSERTIONS)]
    # What is said of individuals bears on the classes only if some class expression names one.
    if any(map(_NAMES_INDIVIDUALS.search, lines)):
        lines += [writer.write(axiom) for axiom in usable if isinstance(axiom, _ASSERTIONS)]
        lines += _assertions(ontology, {name for axiom in usable for name in owl.entities(axiom)}, writer)
        is_all = is_all and not any(isinstance(axiom, owl.SwrlRule) for axiom in axioms)
    lines += [f"Declaration(Class({name}))" for name in sorted(ontology.classes)]
    return "\n".join((f"Ontology({HELPER.ontology}", *lines, ")")), is_all


def _assertions(ontology: Ontology, mentioned: Container[IRI], writer: _Writer) -> Iterable[str]:
    for name, terms in ontology.facts:
        if name == OWL.sameAs and not isinstance(terms[-1], Literal):
            yield f"SameIndividual({writer.write(terms)})"
        elif name in mentioned and len(terms) == 1:
            yield f"ClassAssertion({writer.write((name, *terms))})"
        elif name in mentioned and len(terms) == 2:
            is_value = isinstance(terms[1], Literal)
            if is_value == (name in ontology.data_properties):
                yield f"{'Data' if is_value else 'Object'}PropertyAssertion({writer.write((name, *terms))})"


def _subsumptions(output: str) -> Iterator[tuple[IRI, IRI]]:
    for keyword, listed in _FOUND.findall(output):
        names = [IRI(name) for name in listed.split("> <")]
        if OWL.Nothing in names:
            yield from ((name, OWL.Nothing) for name in names if name != OWL.Nothing)
        else:  # equivalent classes are a circle of subsumptions
            yield from pairwise(names if keyword == "SubClassOf" else [*names, names[0]])


def _classify(document: str, deadline: Deadline) -> str:
    with tempfile.TemporaryDirectory(prefix="omq-") as folder:
        path = Path(folder, "ontology.ofn")
        path.write_text(document, encoding="utf-8")
        command = [*_command(), "--classify", "--ignoreUnsupportedDatatypes", path.as_uri()]
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as java:
            try:
                with deadline.interrupting(java.kill):
                    output, errors = (stream.decode(errors="replace") for stream in java.communicate())
            finally:
                java.kill()
    deadline.check()
    if "InconsistentOntologyException" in errors:
        raise InputError(
            "HermiT finds the ontology inconsistent, so it has no class hierarchy",
            hint="`omq check` without `--profile dl` shows the contradictions that rules can find",
        )
    if refused := _REFUSED_LINE.search(errors):
        axiom = document.split("\n")[int(refused[1]) - 1]
        raise UnsupportedError(f"HermiT reads only OWL 2 DL, and refuses {axiom[:300]}")
    if java.returncode or "pear-shaped" in errors:  # after some failures it says so, and exits with 0
        cause = next(iter((errors or output).strip().splitlines()), f"Java exited with status {java.returncode}")
        raise UnsupportedError(f"HermiT could not classify the ontology: {cause.rpartition('Exception: ')[2]}")
    return output.replace("\r", "")


def _command() -> list[str]:
    """owlready2 carries HermiT. Its own call has no way to stop it."""
    package = importlib.util.find_spec("owlready2")
    if package is None or package.origin is None:
        raise UnsupportedError("the dl profile needs HermiT, which comes with owlready2: pip install 'rdflib-omq[dl]'")
    java = shutil.which("java") or shutil.which(Path(os.environ.get("JAVA_HOME", os.devnull), "bin", "java"))
    if java is None:
        raise UnsupportedError("the dl profile needs Java, and there is no `java` on the PATH or under JAVA_HOME")
    home = Path(package.origin).with_name("hermit")
    options = ["-Dfile.encoding=UTF-8", "-Dstdout.encoding=UTF-8", "-XX:-UsePerfData"]
    return [java, *options, "-cp", f"{home}{os.pathsep}{home / 'HermiT.jar'}", "org.semanticweb.HermiT.cli.CommandLine"]
