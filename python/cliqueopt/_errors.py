"""The exceptions that a call can raise."""

from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and the place."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. ``result`` holds the best answer so far, with a valid bound."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
