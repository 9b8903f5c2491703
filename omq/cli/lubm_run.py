"""`omq lubm run`."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Exit, Option

from omq.cli.console import say, warn
from omq.cli.options import Common, SourceOptions, settings_of
from omq.cli.output import output_to, write_text
from omq.settings import Algorithm, check_choice
from owl2rules.base.errors import BackendError, InputError

if TYPE_CHECKING:
    from omq.lubm.evaluation.data import Backend, Data
    from omq.lubm.evaluation.model import Round

_BackendName = Literal["oxigraph", "duckdb", "rdflib", "sqlite"]
_DEFAULT_TIMEOUT = 60.0
_Paths = list[Path] | None
_Texts = list[str] | None


def run(
    common: Common,
    universities: Annotated[_Texts, Option(metavar="N,...", help="The sizes to generate. Default: 1.")] = None,
    backend: Annotated[
        _Texts,
        Option(metavar="NAME,...", help="oxigraph, duckdb, rdflib or sqlite. Default: those that fit, bar rdflib."),
    ] = None,
    db: Annotated[
        _Texts, Option(metavar="URL", help="A database too. LUBM's tables are created, then dropped. Repeatable.")
    ] = None,
    algorithm: Annotated[_Texts, Option(metavar="NAME,...", help="As for `omq query`. Default: auto.")] = None,
    seed: Annotated[int, Option(metavar="S", help="As for `omq lubm generate`.")] = 0,
    incomplete: Annotated[float, Option(metavar="P", help="As for `omq lubm generate`.")] = 0.0,
    data: Annotated[_Paths, Option("-d", "--data", metavar="FILE|DIR", help="Your own RDF. Repeatable.")] = None,
    mapping: Annotated[_Paths, Option("-m", "--mapping", metavar="FILE", help="Of your own tables in --db.")] = None,
    query: Annotated[_Paths, Option("-q", "--query", metavar="FILE|DIR", help="Your own queries. Repeatable.")] = None,
    repeats: Annotated[int, Option(min=1, metavar="N", help="Timed runs of each query.")] = 3,
    json: Annotated[
        Path | None, Option(metavar="FILE", help="Write the figures as JSON; - replaces the table.")
    ] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write a page with plots.")] = None,
) -> None:
    """Compare back ends and algorithms on LUBM, or on your own data, and check that their answers agree.

    A query has 60 s unless --timeout says otherwise. The exit status is 1 if answers differ, and 4 if a query failed.

    \b
    Examples:
      omq lubm run --universities 1,10 --html lubm.html
      omq lubm run --profile ql --algorithm auto,perfectref,pure --db postgresql:///scratch
      omq lubm run -t university.ttl -d dump.nt.gz -q queries/ --json figures.json
    """
    from omq.lubm import ONTOLOGY, QUERIES
    from omq.lubm.evaluation.model import Workload
    from omq.lubm.evaluation.page import as_html
    from omq.lubm.evaluation.queries import read_queries
    from omq.lubm.evaluation.reports import as_json, as_text, conditions
    from omq.lubm.evaluation.rounds import Evaluation

    generated = not (data or mapping)
    if not generated and (universities or seed or incomplete):
        raise InputError("--universities, --seed and --incomplete are for generated data, and you gave your own")
    if generated and db and (common.ontology or query) and not universities:
        hint = "give --mapping to read your own tables, or --universities to have LUBM's created"
        raise InputError("it is not clear what --db holds", hint=hint)
    if mapping and not db:
        raise InputError("a mapping needs a database to read", hint="name one with --db URL")
    if "-" in map(str, (*(data or ()), *(common.ontology or ()))):
        raise InputError("each configuration reads the files anew, so they cannot come from standard input")
    timeout = _DEFAULT_TIMEOUT if common.timeout is None else common.timeout
    ontology = common.ontology or ([ONTOLOGY] if generated or not query else [])
    reasoning, _ = settings_of(replace(common, ontology=ontology, timeout=timeout), SourceOptions())
    workload = Workload(reasoning, read_queries(query or [QUERIES]), repeats)
    fitting = ["oxigraph", "duckdb"] * bool(generated or data) + ["sqlite"] * generated
    backends = _backends(_chosen("backend", backend, _BackendName) or fitting, db or [])
    algorithms = _chosen("algorithm", algorithm, Algorithm) or ["auto"]
    evaluation = Evaluation(workload, backends, algorithms, cache(warn), partial(say, "running"))
    sets = _generated(universities, seed, incomplete) if generated else _own(data, mapping)
    stated = conditions(workload) | ({"seed": seed, "incomplete": incomplete} if generated else {})
    with ExitStack() as opened:  # before a long run
        files = [
            (opened.enter_context(output_to(path)), form) for path, form in ((json, as_json), (html, as_html)) if path
        ]
        rounds: list[Round] = []
        for found in map(evaluation.run, sets):
            if "-" not in (str(json), str(html)):
                write_text("\n" * bool(rounds) + as_text(found))
            rounds.append(found)
        for file, form in files:
            file.write(form(rounds, stated).encode(errors="replace"))
    _judge(rounds)


def _listed(values: _Texts) -> list[str]:
    return list(dict.fromkeys(item.strip() for value in values or () for item in value.split(",")))


def _chosen(option: str, values: _Texts, choices: Any) -> list[Any]:
    for name in (names := _listed(values)):
        check_choice(option, name, choices)
    return names


def _backends(names: Sequence[str], urls: Sequence[str]) -> "list[Backend]":
    """Databases come first, so that a wrong URL is found early."""
    from omq.lubm.evaluation.data import Backend, named_databases

    return [*named_databases(urls, [*names, "rdflib"]), *map(Backend, names)]


def _generated(universities: _Texts, seed: int, incomplete: float) -> "Iterator[Data]":
    from omq.lubm.evaluation.data import GeneratedData
    from omq.lubm.generator import Profile

    sizes = _listed(universities) or ["1"]
    if wrong := [size for size in sizes if not size.isdecimal()]:
        raise InputError(f"universities must be whole numbers, not {wrong[0]!r}")
    for profile in [Profile(int(size), seed, incomplete) for size in sizes]:
        with TemporaryDirectory(prefix="omq-lubm-") as scratch:
            yield GeneratedData(profile, Path(scratch))


def _own(data: _Paths, mapping: _Paths) -> "Iterator[Data]":
    from omq.lubm.evaluation.data import OwnData

    yield OwnData(data or (), mapping or ())


def _judge(rounds: "Sequence[Round]") -> None:
    from omq.lubm.evaluation.summary import verdicts

    if differences := [line for found in rounds if found.disagreements() for line in verdicts(found)]:
        for line in differences:
            say("error", line)
        raise Exit(1)
    for found in rounds:
        for query, measurement, outcome in found.outcomes():
            if outcome.status == "failed":
                raise BackendError(f"{query} failed on {found.data}, {measurement.name}: {outcome.message}")
