"""`omq explain`."""

from collections.abc import Mapping
from typing import Annotated

from typer import Option

from omq.cli.destinations import report_format
from omq.cli.options import Common, Output, QueryText, ReportFormat, SourceOptions, open_session
from omq.cli.output import write_report
from owl2rules.base.errors import InputError
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Variable


def explain(
    common: Common,
    source: SourceOptions,
    text: QueryText,
    answer: Annotated[
        list[str] | None, Option(metavar="VAR=TERM", help="A value in the row to explain, as in SPARQL. Repeatable.")
    ] = None,
    format_name: ReportFormat = "text",
    output: Output = None,
) -> None:
    """Show why an answer holds, or why there is none. Without --answer, the first row is explained.

    \b
    Examples:
      omq explain -t university.ttl -d data.ttl -q teachers.rq --answer teacher=:staff2
      omq explain -t university.ttl -d data.ttl -e 'SELECT * { ?x a :professor }'
    """
    from omq import explaining
    from omq.explaining.naming import with_names

    chosen = report_format(format_name, output)
    request = text.request()
    request.check_syntax()
    with open_session(common, source) as session:
        prefixes = session.prefixes_for(request)
        found = explaining.explain(session, request, dict(_binding(given, prefixes) for given in answer or ()))
        if chosen == "text":
            found = with_names(found, session, request)
    write_report(found, chosen, output)


def _binding(given: str, prefixes: Mapping[str, str]) -> tuple[Variable, Constant]:
    from owl2rules.rdf.vocabulary import DLGP
    from sparql.algebra import Values
    from sparql.parser import parse_query

    name, _, text = (part.strip() for part in given.partition("="))
    variable = Variable(name.lstrip("?$"))
    if text.startswith("_:"):
        return variable, BlankNode(text[2:])
    if text.partition(":")[0] not in prefixes and text.startswith(("http://", "https://", "urn:", "file:")):
        return variable, IRI(text)
    if text.isidentifier() and text not in ("true", "false"):
        return variable, DLGP[text]
    try:
        match parse_query(f"ASK {{ VALUES ?x {{ {text} }} }}", prefixes=prefixes).pattern:
            case Values(_, ((value,),)) if value is not None and name:
                return variable, value
    except InputError:
        pass
    raise InputError(
        f"--answer {given} is not VAR=TERM", hint="write x=:name, x=<http://example.org/name> or x='\"text\"'"
    )
