"""Non-recursive Datalog: the value, its text as DLGP and as first-order logic, and its evaluation."""

from omq.rewriting.datalog.evaluation import run_program
from omq.rewriting.datalog.formula import write_formula
from omq.rewriting.datalog.program import Program, write_program

__all__ = ["Program", "run_program", "write_formula", "write_program"]
