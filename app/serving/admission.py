"""Admits work by the memory and the time that it needs, so that overload is a 503, not a kill."""

import math

from app.problems import ProblemError, refusal
from app.settings import MIB

_SMALL = 2 * MIB  # Any request that is answered on the event loop holds less.
_KEPT_FOR_SMALL = 1 / 8


class Budget:
    """What is in flight in one worker. Only the event loop touches it, so it needs no lock."""

    def __init__(self, capacity: int, most_seconds: float = math.inf) -> None:
        self.capacity, self.most_seconds = capacity, most_seconds
        self.small = self.large = 0  # bytes
        self.seconds = 0.0


class Reservation:
    """One request's part of the budget.

    Large requests leave an eighth to the small ones, so a risk job can't lock the traders out.
    A request too large for the budget is admitted when it is the only large one: `app.memory`
    limits its size.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._small = self._large = 0
        self._seconds = 0.0

    @property
    def alone(self) -> bool:
        """Whether no other large request is in flight."""
        return self._budget.large == self._large

    def check(self, size: int) -> None:
        """Refuse unless this could grow to the size now."""
        budget = self._budget
        if size <= _SMALL:
            room = max(budget.capacity - budget.large, budget.capacity * _KEPT_FOR_SMALL)
            others = budget.small - self._small
        else:
            room = budget.capacity * (1 - _KEPT_FOR_SMALL)
            others = budget.large - self._large
        if others and others + size > room:
            raise _full()

    def resize(self, size: int) -> None:
        """Hold this many bytes, or refuse. Shrinking always succeeds."""
        if size > self._small + self._large:
            self.check(size)
        small, large = (size, 0) if size <= _SMALL else (0, size)
        self._budget.small += small - self._small
        self._budget.large += large - self._large
        self._small, self._large = small, large

    def queue(self, seconds: float) -> None:
        """Join the long jobs, or refuse if the wait would be too long."""
        if self._budget.seconds + seconds > self._budget.most_seconds:
            raise _full()
        self._budget.seconds += seconds
        self._seconds += seconds

    def release(self) -> None:
        self.resize(0)
        self._budget.seconds -= self._seconds
        self._seconds = 0.0


def unavailable(why: str) -> ProblemError:
    return refusal(503, f"{why} Try again shortly.", {"Retry-After": "1"})


def _full() -> ProblemError:
    return unavailable("The service has all the work that it can hold.")
