"""The compiled writer gives orjson's bytes, and Python reads them back to the bit."""

import json

import numpy as np
import orjson
import pytest

from app.formats.decimals import write_numbers

RNG = np.random.default_rng(4)
COUNT = 300_000


def with_neighbours(values):
    values = np.array(values, float)
    return np.concatenate([np.nextafter(values, 0), values, -np.nextafter(values, np.inf)])


SAMPLES = {
    "any bits": RNG.integers(-(2**63), 2**63, COUNT).view(float),
    "usual sizes": RNG.normal(size=COUNT) * 10.0 ** RNG.integers(-8, 19, COUNT),
    "few digits": RNG.integers(1, 10_000, COUNT) / 10.0 ** RNG.integers(-18, 12, COUNT),
    "whole numbers": RNG.integers(0, 2**62, COUNT) // 2 ** RNG.integers(0, 62, COUNT) * 1.0,
    "ties": RNG.integers(2**52, 2**53, COUNT) / 2.0 ** RNG.integers(0, 6, COUNT),
    "subnormal": (RNG.integers(0, 2**52, COUNT) >> RNG.integers(0, 52, COUNT)).view(float),
    "powers of two": with_neighbours(np.ldexp(1.0, np.arange(-1074, 1024))),
    "powers of ten": with_neighbours([f"1e{power}" for power in range(-323, 309)]),
    "special": np.array([0.0, -0.0, np.inf, -np.inf, np.nan, np.finfo(float).max]),
}


def by_orjson(array):
    return orjson.dumps(np.ascontiguousarray(array), option=orjson.OPT_SERIALIZE_NUMPY)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.slow
def test_numbers(name):
    values = SAMPLES[name]
    text = bytes(write_numbers(values))
    assert text.split(b",") == by_orjson(values).split(b",")
    finite = np.isfinite(values)
    assert np.array(json.loads(text), float)[finite].tobytes() == values[finite].tobytes()


@pytest.mark.parametrize("shape", [(1,), (1, 1), (700, 1), (1, 700), (3, 256), (9, 100)])
def test_lists_and_matrices_of_the_longest_numbers(shape):
    values = np.full(shape, -1.2345678901234567e-100)
    assert bytes(write_numbers(values)) == by_orjson(values)


def test_an_array_need_not_be_contiguous():
    values = SAMPLES["usual sizes"].reshape(-1, 300)[::7, ::3].T
    assert bytes(write_numbers(values)) == by_orjson(values)
