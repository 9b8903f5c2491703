"""`omq rules`."""

from omq.cli.console import write_text
from omq.cli.options import FetchImports, Ontologies, Output, ProfileOption, Strict
from owl2rules.errors import IncompleteError, InputError


def rules(
    ontology: Ontologies = None,
    profile: ProfileOption = "horn",
    strict: Strict = False,
    fetch_imports: FetchImports = False,
    output: Output = None,
) -> None:
    """Print an ontology's rules as DLGP, the classes of rules they are in, and every axiom left out, with why.

    \b
    Examples:
      omq rules -t university.ttl
      omq rules -t university.ttl --profile ql --strict
    """
    from owl2rules.listing import list_rules
    from owl2rules.loading import build_ontology, read_documents

    if not ontology:
        raise InputError("there is no ontology to read", hint="give -t FILE")
    translated = build_ontology(read_documents(ontology, fetch_imports=fetch_imports), profile)
    write_text(list_rules(translated), output)
    if strict and translated.unused:
        first = translated.unused[0]
        raise IncompleteError(f"--strict allows no unused axiom, such as {first.origin}: {first.reason}")
