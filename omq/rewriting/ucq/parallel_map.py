"""Work spread over processes, once there is enough of it to pay for them.

Workers are forked for one call, so they inherit their input and only results are copied. Where the system cannot
fork, everything runs in this process.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from omq.rewriting.budget import Budget, Spent
from owl2rules.base.errors import BackendError, OmqError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Item = TypeVar("Item")
Result = TypeVar("Result")

WORTH_A_FORK = 30_000
"""In steps of work: several times what starting a worker costs."""

_CHUNKS_PER_JOB = 32


class ParallelMap:
    def __init__(self, jobs: int, budget: Budget) -> None:
        self._jobs = jobs if hasattr(os, "fork") else 1
        self._budget = budget

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """For many small items: start here, and fork if the first few show that the rest will take long."""
        results: list[Result] = []
        start = self._budget.steps
        for done, item in enumerate(items):
            spent, left = self._budget.steps - start, len(items) - done
            if self._jobs > 1 and left > 1 and spent > WORTH_A_FORK // 20 and spent * left > WORTH_A_FORK * done:
                return results + self._spread(function, items[done:])
            results.append(function(item))
        return results

    def map_large(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """For a few items of unknown size: give each a short trial here, and fork if several outlast it."""
        if self._jobs == 1:
            return [function(item) for item in items]
        results: dict[int, Result] = {}
        for number, item in enumerate(items):
            with suppress(Spent), self._alone(), self._budget.allowance(WORTH_A_FORK // 4):
                results[number] = function(item)
        large = {number: item for number, item in enumerate(items) if number not in results}
        run = self._spread if len(large) > 1 else map
        results.update(zip(large, run(function, list(large.values())), strict=True))
        return [results[number] for number in range(len(items))]

    @contextmanager
    def _alone(self) -> Iterator[None]:
        jobs, self._jobs = self._jobs, 1
        try:
            yield
        finally:
            self._jobs = jobs

    def _spread(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """This process works too. Each takes the next chunk that is free."""
        import multiprocessing

        context = multiprocessing.get_context("fork")
        taken = context.Value("q", 0)
        chunk = 1 + len(items) // (self._jobs * _CHUNKS_PER_JOB)

        def take_chunks() -> dict[int, Result]:
            results: dict[int, Result] = {}
            with self._alone():
                while True:
                    with taken.get_lock():
                        start = taken.value
                        taken.value += chunk
                    if start >= len(items):
                        return results
                    results.update(enumerate(map(function, items[start : start + chunk]), start))

        children = []
        try:
            for _ in range(min(self._jobs, len(items)) - 1):
                receiver, sender = context.Pipe(duplex=False)
                child = context.Process(target=self._serve, args=(take_chunks, sender), daemon=True)
                child.start()
                sender.close()
                children.append((child, receiver))
            results = take_chunks()
            for _, receiver in children:
                results |= self._receive(receiver)
        finally:
            for child, receiver in children:
                child.kill()
                child.join()
                receiver.close()
        return [results[number] for number in range(len(items))]

    def _serve(self, work: Callable[[], object], sender: "Connection") -> None:
        now, then = self._budget, replace(self._budget)
        try:
            sender.send((work(), now.generated - then.generated, now.explored - then.explored, now.steps - then.steps))
        except OmqError as error:
            sender.send(error)
        except KeyboardInterrupt:
            pass  # The parent has had it too.

    def _receive(self, receiver: "Connection") -> dict[int, Result]:
        budget = self._budget
        while not receiver.poll(0.05):
            budget.deadline.check()
        try:
            reply = receiver.recv()
        except EOFError:
            raise BackendError("a worker process ended without a result; it may have run out of memory") from None
        if isinstance(reply, OmqError):
            raise reply
        results: dict[int, Result] = reply[0]
        generated, explored, steps = reply[1:]
        budget.explored += explored
        budget.spend(generated)
        budget.work(steps)
        return results
