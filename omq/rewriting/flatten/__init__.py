"""The factorised rewriting of `auto`, multiplied out into the minimal UCQ, or written as Datalog."""

from omq.rewriting.flatten.union import minimal_ucq, write_ucq

__all__ = ["minimal_ucq", "write_ucq"]
