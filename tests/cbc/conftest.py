import numpy as np
import pytest

from cliqueopt._cbc import helper
from oracles import random_weights


def draw(kind, rng, n):
    """Integer weights of a kind that strains a solver which works in floats."""
    small = random_weights(rng, n)
    if kind == "ties":
        return random_weights(rng, n, -1, 1)
    if kind == "multiples":
        return small * (10**15 + 1)
    if kind == "huge":
        return random_weights(rng, n, -(2**55), 2**55)
    if kind == "huge ties":
        return random_weights(rng, n, -1, 1) * 2**40 + random_weights(rng, n, -1, 1)
    if kind == "beyond floats":
        return random_weights(rng, n, -1, 1) * 2**55 + random_weights(rng, n, -2, 2)
    if kind == "mixed":
        return small * 2 ** np.abs(random_weights(rng, n, 0, 45))
    if kind == "forbidden":
        return np.where(random_weights(rng, n, 0, 4) == 4, -(2**55), small)
    return small


KINDS = ["small", "ties", "multiples", "huge", "huge ties", "beyond floats", "mixed", "forbidden"]


@pytest.fixture(params=KINDS)
def strained(request):
    """Draws n-by-n weights of one kind after another."""
    rng = np.random.default_rng(KINDS.index(request.param))
    return lambda n: draw(request.param, rng, n)


@pytest.fixture(scope="package", autouse=True)
def _no_helper_is_left():
    yield
    helper.close_all()
