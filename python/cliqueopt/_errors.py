"""The exceptions that a call can raise."""

from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and the place."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. ``result`` holds the best answer so far, with a valid bound.

    It is ``None`` if no solution that keeps the rules had been found.
    """

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result


class Infeasible(InputError):
    """No solution keeps the rules. The message says which of them conflict."""


class NoSolution(RuntimeError):
    """The run ended before it found a solution that keeps the rules, or proved there is none."""
