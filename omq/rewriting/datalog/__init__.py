"""Datalog programs: the value, its text as DLGP and as first-order logic, and the tables that need no data."""

from omq.rewriting.datalog.evaluation import tables_of
from omq.rewriting.datalog.formula import write_formula
from omq.rewriting.datalog.program import Program, write_program

__all__ = ["Program", "tables_of", "write_formula", "write_program"]
