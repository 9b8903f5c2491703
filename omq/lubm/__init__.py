"""The Lehigh University Benchmark (Guo, Pan and Heflin, 2005): a data generator, the ontology and the queries."""

from pathlib import Path

from owl2rules.rdf.vocabulary import Namespace

UB = Namespace("http://swat.cse.lehigh.edu/onto/univ-bench.owl#")
ONTOLOGY = Path(__file__).with_name("ontology.ttl")
QUERIES = Path(__file__).with_name("queries")
"""`q01.rq` to `q14.rq` ask what the benchmark's queries ask; `e01.rq` to `e04.rq` need unnamed individuals."""
