"""From Horn rules to a Datalog program and linear generators (Eiter, Ortiz, Šimkus, Tran and Xiao 2012)."""

from omq.saturation.compiling.compiler import compile_rules

__all__ = ["compile_rules"]
