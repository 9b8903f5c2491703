"""`omq check`."""

from omq.checking.constraints import check
from omq.checking.report import CheckReport

__all__ = ["CheckReport", "check"]
