"""`omq check`."""

from typer import Exit

from omq.cli.destinations import report_format
from omq.cli.options import Common, Output, ReportFormat, SourceOptions, open_session, settings_of
from omq.cli.output import write_report


def check(common: Common, source: SourceOptions, format_name: ReportFormat = "text", output: Output = None) -> None:
    """Find contradictions, unsatisfiable classes and properties, and mapping faults. Any gives exit status 1.

    \b
    Examples:
      omq check -t university.ttl
      omq check -t university.ttl -d data.ttl -f json
      omq check -t university.ttl --db sqlite:///campus.db -m campus.obda
    """
    from omq import checking
    from omq.sources.opening import faults_of_mapping

    chosen = report_format(format_name, output)
    faults = faults_of_mapping(settings_of(common, source)[1])
    # A faulty mapping gives no data, but the ontology can still be checked.
    with open_session(common, SourceOptions() if faults else source, needs_data=not faults) as session:
        report = checking.check(session, faults)
    write_report(report, chosen, output)
    if not report.ok:
        raise Exit(1)
