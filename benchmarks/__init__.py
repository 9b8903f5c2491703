"""Benchmarks beside peers; see docs/benchmarks.md."""
