"""What all cases share: random weights and options, and the verdict on a result."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[Any]

PROVERS = {"auto", "lagrangian", "columns", "coloring"}
# These rest on CBC's floating point, so they owe a proof only for small whole weights.
CBC_PROVERS = {"full_ip", "sparse_ip", "cutting_plane", "subgradient", "ip"}
# Relative to the largest weight: far more than the rounding of any sum here.
NOISE = 1e-11


class Mismatch(Exception):
    """The package and the enumeration disagree."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Mismatch(message)


@dataclass(frozen=True)
class Numbers:
    """One kind of weights, at one scale."""

    kind: str
    power: int
    span: int
    """Narrow spans give many ties."""

    @classmethod
    def pick(cls, rng: Generator) -> "Numbers":
        kind = str(rng.choice(["small", "small", "large", "decimal", "float", "near ties"]))
        power = int(rng.integers(0 if kind == "large" else -12, 16))
        return cls(kind, power, int(rng.choice([1, 2, 5, 9])))

    def draw(self, rng: Generator, size: int) -> Array:
        present = rng.random(size) >= rng.choice([0, 0, 0.4])
        whole = rng.integers(-self.span, self.span + 1, size) * present
        if self.kind == "small":
            return whole
        if self.kind == "large":
            return whole * 10**self.power + rng.integers(-1, 2, size) * present
        if self.kind == "decimal":
            return whole * 10.0**self.power
        spread = 1 if self.kind == "float" else rng.choice([0, 1e-13, 1e-9, 1e-5])
        return (whole + spread * rng.normal(size=size) * present) * math.pi * 10.0**self.power

    @property
    def exact(self) -> bool:
        return self.kind in ("small", "large", "decimal")


def vertex_count(rng: Generator, most: int) -> int:
    """Mostly near the largest size, where reductions alone seldom settle a case."""
    return int(rng.integers(most - 3 if rng.random() < 0.85 else 0, most + 1))


def search_options(rng: Generator, methods: dict[str, int]) -> dict[str, Any]:
    shares = np.array(list(methods.values()))
    return {
        "method": str(rng.choice(list(methods), p=shares / shares.sum())),
        "threads": int(rng.choice([1, 1, 1, 2, 3])),
        "seed": int(rng.integers(1000)),
        "time_limit": 0 if rng.random() < 0.05 else None,
        "gap": 0.2 if rng.random() < 0.05 else 0,
    }


def judge(
    result: Any, own: Any, best: Any, largest: Any, numbers: Numbers, options: dict[str, Any]
) -> None:
    """Checks a maximisation, given what its solution is worth and the optimum."""
    whole = isinstance(best, np.integer)
    own, best = (int(own), int(best)) if whole else (own, best)
    noise = 0 if whole else NOISE * max(largest, abs(best))
    story = f"{result!r} with {options} on {numbers}; its solution has {own}, the optimum is {best}"
    require(abs(result.value - own) <= noise, f"wrong value: {story}")
    require(isinstance(result.value, int) or not whole, f"the value is no int: {story}")
    require(result.bound >= result.value, f"bound below value: {story}")
    if result.status == "optimal":
        allowed = 0 if numbers.exact else 1e-6 * max(largest, abs(own))
        require(best - own <= noise + allowed, f"false optimum: {story}")
        require(result.bound == result.value, f"optimal with a gap: {story}")
        return
    require(result.bound >= best - noise, f"invalid bound: {story}")
    provers = PROVERS | CBC_PROVERS if numbers.kind == "small" else PROVERS
    unlimited = options["time_limit"] is None and options["gap"] == 0
    require(not (unlimited and options["method"] in provers), f"no proof: {story}")
