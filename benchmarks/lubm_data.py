"""The LUBM files of the corpus, and the materialised graph that peers without reasoning are given."""

import gzip
from pathlib import Path

import rdflib

from benchmarks.harness import Setting, row_counts
from omq.output.materialization import write_materialized
from omq.session import Session
from omq.settings import Engine, ReasoningSettings, SourceSettings
from owl2rules.base.errors import ignore


def ontology_file(setting: Setting) -> Path:
    return setting.corpus / "lubm" / "univ-bench.owl"


def data_file(setting: Setting, universities: int) -> Path:
    return setting.corpus / "lubm" / f"lubm{universities}.nt.gz"


def graph(setting: Setting, universities: int) -> rdflib.Graph:
    with gzip.open(data_file(setting, universities)) as file:
        return rdflib.Graph().parse(data=file.read(), format="nt")


def queries(setting: Setting, pattern: str = "q*") -> dict[str, str]:
    """The benchmark's 14 queries by name; the pattern `*` adds those that need unnamed individuals."""
    files = sorted((setting.corpus / "lubm" / "queries").glob(f"{pattern}.rq"))
    return {file.stem: file.read_text(encoding="utf-8") for file in files}


def expected_counts(setting: Setting, universities: int) -> dict[str, int]:
    return row_counts(setting.corpus / "lubm", f"lubm{universities}")


def session(setting: Setting, universities: int, engine: Engine = "oxigraph") -> Session:
    source = SourceSettings(data=[data_file(setting, universities)], engine=engine)
    return Session(ReasoningSettings([ontology_file(setting)]), source, ignore)


def materialised(setting: Setting, universities: int) -> Path:
    """An N-Triples file of the data with its entailed assertions, written once in a run."""
    path = setting.scratch / f"lubm{universities}-materialised.nt"
    if not path.exists():
        with session(setting, universities) as source, path.with_suffix(".part").open("wb") as output:
            write_materialized(source, "nt", output)
        path.with_suffix(".part").rename(path)
    return path
