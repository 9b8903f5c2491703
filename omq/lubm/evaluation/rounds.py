"""Running every configuration on one set of data."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from omq.lubm.evaluation.data import Backend, Data
from omq.lubm.evaluation.measuring import Task
from omq.lubm.evaluation.model import Measurement, Outcome, Round, Status, Workload
from omq.lubm.evaluation.supervision import run_task
from omq.settings import Algorithm
from owl2rules.base.errors import BackendError, UnsupportedError, Warn


@dataclass(frozen=True)
class Evaluation:
    workload: Workload
    backends: Sequence[Backend]
    algorithms: Sequence[Algorithm]
    warn: Warn
    announce: Warn
    """Hears of each configuration as it starts."""

    def run(self, data: Data) -> Round:
        """One at a time, so that no configuration slows another."""
        return Round(data.label, [found for backend in self.backends for found in self._on(backend, data)])

    def _on(self, backend: Backend, data: Data) -> list[Measurement]:
        measurements = [Measurement(backend.name, algorithm) for algorithm in self.algorithms]
        with ExitStack() as cleanup:
            try:
                source, filling_seconds = cleanup.enter_context(data.placed(backend))
            except (BackendError, UnsupportedError) as error:
                status: Status = "failed" if isinstance(error, BackendError) else "unsupported"
                for measurement in measurements:
                    measurement.outcomes = dict.fromkeys(self.workload.queries, Outcome(status, str(error)))
                return measurements
            for measurement in measurements:
                self.announce(f"{data.label} on {measurement.name}")
                task = Task(self.workload, source, backend.name == "rdflib", measurement.algorithm)
                run_task(task, measurement, self.warn)
                if measurement.load_seconds is not None:
                    measurement.load_seconds += filling_seconds
        return measurements
