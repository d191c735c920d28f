"""What all cases share: random weights and options, and the verdict on a result."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[Any]

KINDS = ["small", "small", "large", "decimal", "float", "near ties", "mixed", "mixed", "spread"]
PROVERS = {"auto", "lagrangian", "columns", "coloring"}
# These rest on CBC's floating point, so they owe a proof only for small whole weights.
CBC_PROVERS = {"full_ip", "sparse_ip", "cutting_plane", "subgradient", "ip"}
# Shares of the sum of the absolute weights: the most that a proof may leave open, and the most
# that it may miss on cases this small, which is the solvers' grid.
PROOF_SHARE = Fraction(1, 10**12)
GRID_SHARE = Fraction(1, 2**53)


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
        kind = str(rng.choice(KINDS))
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
            return np.array([float(f"{digit}e{self.power}") for digit in whole])
        if self.kind == "spread":
            return rng.normal(size=size) * present * 10 ** rng.uniform(0, 12, size)
        if self.kind == "mixed":  # a few sizes up to 1e12, which often cancel, over small floats
            levels = rng.choice(10.0 ** rng.integers(4, 13, rng.integers(1, 3)), size)
            huge = rng.choice([-1, 1, 1], size) * (rng.random(size) < rng.choice([0.05, 0.2, 0.6]))
            return huge * levels + whole / 7 * (rng.random(size) < 0.8)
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
        "gap": float(rng.choice([0.2, 2])) if rng.random() < 0.05 else 0,
    }


def fractions(numbers: Array) -> Array:
    return np.array(list(map(Fraction, numbers.ravel().tolist())), object).reshape(numbers.shape)


def leaders(holds: Array, weights: Array) -> tuple[Fraction, Array]:
    """The largest sum of the fractions that a row of ``holds`` selects, and the rows with it."""
    floats = weights.astype(np.float64)
    sums, errors = holds @ floats, 1e-14 * (holds @ np.abs(floats))
    near = np.flatnonzero(sums + errors >= (sums - errors).max())
    denominator = math.lcm(*(weight.denominator for weight in weights))
    exact = holds[near].astype(object) @ np.array([int(w * denominator) for w in weights], object)
    return Fraction(exact.max(), denominator), near[exact == exact.max()]


def decimal_noise(weights: Array) -> Fraction:
    """How far the floats are from the short decimals that they may be taken for."""
    floats = [w for w in weights.ravel().tolist() if isinstance(w, float) and abs(w) < 1e30]
    return sum(
        (abs(Fraction(repr(w)) - Fraction(w)) for w in floats if float(f"{w:.15g}") == w),
        Fraction(),
    )


def judge(
    result: Any,
    own: Fraction,
    best: Fraction,
    total: Fraction,
    noise: Fraction,
    numbers: Numbers,
    options: dict[str, Any],
) -> None:
    """Checks a maximisation, given what its solution is worth, the optimum and the weights' sum."""
    story = f"{result!r} with {options} on {numbers}; it is {float(best - own)} short of the best"
    value, bound = Fraction(result.value), Fraction(result.bound)
    digits = 0 if isinstance(result.value, int) else Fraction(math.ulp(result.value))
    require(abs(value - own) <= noise + digits / 2, f"wrong value: {story}")
    require(bound >= value, f"bound below value: {story}")
    unlimited = options["time_limit"] is None and options["gap"] == 0
    if result.status == "optimal":
        tolerance = Fraction(result.proof_tolerance)
        require(best - own <= tolerance + 2 * noise, f"false optimum: {story}")
        require(tolerance <= PROOF_SHARE * total, f"tolerance {float(tolerance)}: {story}")
        require(tolerance == 0 or not numbers.exact, f"no exact proof: {story}")
        require(bound == value, f"optimal with a gap: {story}")
        if unlimited and options["method"] in PROVERS:
            require(best - own <= GRID_SHARE * total + 2 * noise, f"not the very best: {story}")
        return
    last = Fraction(math.ulp(result.bound)) / 2 if digits else 0
    require(bound >= best - noise - last, f"invalid bound: {story}")
    require(result.status != "gap_limit" or result.gap <= options["gap"], f"wide gap: {story}")
    provers = PROVERS | CBC_PROVERS if numbers.kind == "small" else PROVERS
    require(not (unlimited and options["method"] in provers), f"no proof: {story}")
