"""`python -m benchmarks [NAME...]`: run benchmarks one after another and print their figures as Markdown."""

import argparse
import compileall
import os
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.harness import Figure, Setting

BENCHMARKS = (
    "look_ups",
    "oxigraph",
    "columnar",
    "columnar_queries",
    "plugin",
    "classification",
    "variable_classes",
    "fixpoint",
    "recursion",
    "ontop",
    "postgres_look_ups",
    "ontop_projects",
    "rewriters",
    "polynomial",
    "guarded",
    "hierarchies",
    "server",
)
_HEADER = "| Measure | omq | Peer | Peer's figure | Ratio | Target | Note |\n|---|---|---|---|---|---|---|"


def row(figure: Figure) -> str:
    ours, theirs = figure.ours, figure.theirs
    ratio = ours.median / theirs.median if ours and theirs else None
    judged = ratio if figure.peer else ours.median if ours else None
    target = ""
    if figure.at_most is not None:
        verdict = "not measured" if judged is None else "met" if judged <= figure.at_most else "**missed**"
        target = f"≤ {figure.at_most:g}: {verdict}"
    cells = (figure.what, ours, figure.peer, theirs, None if ratio is None else f"{ratio:.3g}", target, figure.note)
    return "| " + " | ".join(str(cell or "") for cell in cells) + " |"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(BENCHMARKS)}")
    corpus = os.environ.get("OMQ_CORPUS") or Path(__file__).resolve().parents[2] / "shared" / "corpus"
    parser.add_argument("--corpus", type=Path, default=corpus)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--rapid", type=Path, metavar="JAR")
    parser.add_argument("--pure", type=Path, metavar="JAR")
    parser.add_argument("--ontop", type=Path, metavar="DIR")
    parser.add_argument("--elk", type=Path, metavar="DIR", help="a folder with ELK's jars")
    parser.add_argument("--nemo", type=Path, metavar="PYTHON", help="an interpreter that has nemo-python")
    parser.add_argument("--destination", type=Path, metavar="DIR", help="Ontop's destination tutorial")
    parser.add_argument("--postgres", metavar="URL", help="a server on which databases may be created")
    options = vars(parser.parse_args())
    names = options.pop("names") or BENCHMARKS
    if unknown := set(names).difference(BENCHMARKS):
        parser.error(f"no benchmark is called {unknown.pop()}")
    if not options["corpus"].is_dir():
        parser.error("the corpus is missing: give --corpus or set OMQ_CORPUS")
    for package in ("omq", "mappings", "sparql", "owl2rules"):  # as an installed copy is
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory(prefix="omq-bench-") as scratch:
        setting = Setting(scratch=Path(scratch), **options)
        for name in names:
            print(f"\n### {name}\n\n{_HEADER}", flush=True)
            for figure in import_module(f"benchmarks.{name}").run(setting):
                print(row(figure), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
