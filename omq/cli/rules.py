"""`omq rules`."""

import re
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option
from typer.core import TyperCommand

from omq.cli.console import warn
from omq.cli.destinations import format_named
from omq.cli.options import FetchImports, Ontologies, Output, ProfileOption, QueryText, Rules, Strict
from omq.cli.output import write_text
from omq.settings import ReasoningSettings
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import IncompleteError, InputError, UnsupportedError

if TYPE_CHECKING:
    from owl2rules.logic.ontology import Ontology
    from owl2rules.logic.rules import CQ
    from owl2rules.rdf.terms import IRI


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Typer has no option whose value may be left out, so `--rewritable` without a class is given an empty one."""
        following = (*args[1:], "-")
        return super().parse_args(
            ctx,
            [
                "--rewritable=" if word == "--rewritable" and after.startswith("-") else word
                for word, after in zip(args, following, strict=False)
            ],
        )


def rules(
    text: QueryText,
    ontology: Ontologies = None,
    rule_files: Rules = None,
    profile: ProfileOption = "horn",
    rewritable: Annotated[
        list[str] | None,
        Option(
            metavar="[CLASS]",
            help="Say only whether the query for this class, or that of -q or -e, has a first-order rewriting."
            " Repeatable.",
        ),
    ] = None,
    strict: Strict = False,
    timeout: Annotated[float | None, Option(metavar="S", help="Give up reasoning after this many seconds.")] = None,
    fetch_imports: FetchImports = False,
    output: Output = None,
) -> None:
    """Print an ontology's rules as DLGP, the classes of rules they are in, and every axiom left out, with why.

    \b
    Examples:
      omq rules -t university.ttl
      omq rules -t university.ttl --profile ql --strict
      omq rules -t university.ttl --rewritable :Student
      omq rules -t university.ttl --rewritable -q people.rq
    """
    from omq.rules import with_rules
    from owl2rules.ontology.listing import list_rules
    from owl2rules.ontology.loading import build_ontology, read_documents

    if not (ontology or rule_files):
        raise InputError("there is no ontology to read", hint="give -t FILE")
    deadline = Deadline(ReasoningSettings(timeout=timeout).timeout)
    wants_verdicts = bool(rewritable) or text != QueryText()
    format_named(output, ["text" if wants_verdicts else "dlgp"])
    documents = with_rules(read_documents(ontology or (), fetch_imports=fetch_imports), rule_files or ())
    translated = build_ontology(documents, profile, equality="report" if wants_verdicts or profile == "ql" else "use")
    if profile == "dl":
        from owl2rules.ontology.hermit import classified

        translated = classified(translated, documents, (), deadline)
    if wants_verdicts:
        write_text(_verdicts(_questions(rewritable or [], text, translated), translated, deadline, strict), output)
    else:
        write_text(list_rules(translated), output)
    if strict and translated.unused:
        first = translated.unused[0]
        raise IncompleteError(f"--strict allows no unused axiom, such as {first.origin}: {first.reason}")


def _questions(names: list[str], text: QueryText, ontology: "Ontology") -> "dict[str, CQ]":
    """Each query under the name that its verdict will have."""
    from omq.planning.patterns.conjunctive import as_conjunctive
    from omq.rewriting.rewritability import atomic_query
    from owl2rules.dlgp import write_cq
    from owl2rules.rdf.prefixes import shorten
    from owl2rules.rdf.vocabulary import STANDARD_PREFIXES

    classes = [_class_called(name, ontology) for name in names if name]
    questions = {shorten(name, ontology.prefixes): atomic_query((name, 1)) for name in classes}
    if text != QueryText():
        parsed = text.request().parse({**ontology.implied_prefixes, **STANDARD_PREFIXES, **ontology.prefixes})
        try:
            query = as_conjunctive(parsed)
        except UnsupportedError:
            raise UnsupportedError(
                "--rewritable needs a conjunctive query:"
                " SELECT or ASK over triple patterns with fixed classes and properties"
            ) from None
        questions[write_cq(query, ontology.prefixes).removesuffix(".")] = query
    if not questions:
        raise InputError("--rewritable needs a class or a query", hint="name a class, or give -q FILE or -e TEXT")
    return questions


def _verdicts(questions: "dict[str, CQ]", ontology: "Ontology", deadline: Deadline, strict: bool) -> str:
    from omq.reports import axiom_of, listed, unused_summary
    from omq.rewriting.normalisation import relevant_rules
    from omq.rewriting.rewritability import decide, write_verdict

    if summary := unused_summary(ontology):
        warn(summary)
    goals = [atom.signature for query in questions.values() for atom in query.atoms]
    relevant = set(relevant_rules(goals, (*ontology.rules, *ontology.computing)))
    if axioms := [axiom_of(rule, ontology) for rule in ontology.computing if rule in relevant]:
        message = f"the verdict leaves out rules that compute values: {listed(axioms)}"
        if strict:
            raise IncompleteError(message)
        warn(message)
    return "\n".join(
        write_verdict(name, decide(query, ontology.rules, deadline), ontology.prefixes)
        for name, query in questions.items()
    )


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
