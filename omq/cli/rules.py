"""`omq rules`."""

import re
from typing import TYPE_CHECKING, Annotated

from typer import Option

from omq.cli.console import warn
from omq.cli.options import FetchImports, Ontologies, Output, ProfileOption, Strict
from omq.cli.output import write_text
from owl2rules.base.errors import IncompleteError, InputError

if TYPE_CHECKING:
    from owl2rules.logic.ontology import Ontology
    from owl2rules.rdf.terms import IRI


def rules(
    ontology: Ontologies = None,
    profile: ProfileOption = "horn",
    rewritable: Annotated[
        list[str] | None,
        Option(
            metavar="CLASS", help="Say only whether the query for this class has a first-order rewriting. Repeatable."
        ),
    ] = None,
    strict: Strict = False,
    fetch_imports: FetchImports = False,
    output: Output = None,
) -> None:
    """Print an ontology's rules as DLGP, the classes of rules they are in, and every axiom left out, with why.

    \b
    Examples:
      omq rules -t university.ttl
      omq rules -t university.ttl --profile ql --strict
      omq rules -t university.ttl --rewritable :Student
    """
    from owl2rules.ontology.listing import list_rules
    from owl2rules.ontology.loading import build_ontology, read_documents

    if not ontology:
        raise InputError("there is no ontology to read", hint="give -t FILE")
    translated = build_ontology(read_documents(ontology, fetch_imports=fetch_imports), profile)
    write_text(_rewritability(rewritable, translated) if rewritable else list_rules(translated), output)
    if strict and translated.unused:
        first = translated.unused[0]
        raise IncompleteError(f"--strict allows no unused axiom, such as {first.origin}: {first.reason}")


def _rewritability(names: list[str], ontology: "Ontology") -> str:
    from omq.reports import rewritability_text, unused_summary

    classes = [_class_called(name, ontology) for name in names]
    if summary := unused_summary(ontology):
        warn(summary)
    return "\n".join(rewritability_text(name, ontology) for name in classes)


def _class_called(written: str, ontology: "Ontology") -> "IRI":
    """By its IRI, its prefixed name, or a local name that only one class has."""
    from owl2rules.base.suggestions import nearest
    from owl2rules.rdf.prefixes import shorten

    bare = written.removeprefix("<").removesuffix(">")
    prefix, colon, local = bare.partition(":")
    iri = ontology.prefixes[prefix] + local if colon and prefix in ontology.prefixes else None
    found = sorted(name for name in ontology.classes if bare in (name.value, _local_name(name)) or name.value == iri)
    if len(found) == 1:
        return found[0]
    by_local_name = {_local_name(name): name for name in sorted(ontology.classes)}
    close = nearest(_local_name(bare), by_local_name, cutoff=0.6)
    near = found or ([by_local_name[close]] if close else [])
    hint = f"did you mean {' or '.join(shorten(name, ontology.prefixes) for name in near)}?" if near else ""
    raise InputError(f"the ontology has {'several classes' if found else 'no class'} called {written}", hint=hint)


def _local_name(name: str) -> str:
    return re.split("[#/:]", name.removesuffix(">"))[-1]
