"""The spheres and compositions of short shaping blocks, against brute force and exact integers."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fiberflow.blocks.mapping import ess
from fiberflow.blocks.mapping.amplitudes import rate_loss
from fiberflow.blocks.mapping.ccdm import Composition
from fiberflow.blocks.mapping.compositions import minimum_energy_composition, most_bits
from fiberflow.blocks.mapping.ess import Sphere

FOUR, ENERGIES = (0, 1, 2, 3), np.array([1.0, 9, 25, 49])


def every_message(k):
    return np.array(list(itertools.product((0, 1), repeat=k)), np.uint8).reshape(2**k, k)


def some_messages(k):
    chances = [[0], [1], [0.5], [0.5], [0.01], [0.99]]
    return (np.random.default_rng(k).random((6, k)) < chances).astype(np.uint8)


def words(sphere, messages):
    bits = sphere.match(messages).reshape(len(messages), sphere.length, sphere.width)
    return 2 * np.argsort(sphere.labels)[bits @ (1 << np.arange(sphere.width))[::-1]] + 1


@cache
def ways(length, energy, size=4):
    """The trellis of Gültekin et al., in Python's integers."""
    if energy < length or not length:
        return int(energy >= length)
    return sum(ways(length - 1, energy - a * a, size) for a in range(1, 2 * size, 2))


def test_the_example_of_gultekin_et_al_word_by_word():
    listed = "1111 1113 1115 1131 1133 1151 1311 1313 1331 1333 1511 3111 3113 3131 3133 3311"
    sphere = Sphere.carrying(FOUR, 4, 4)
    assert (sphere.max_energy, sphere.capacity) == (28, 4)
    assert ["".join(map(str, word)) for word in words(sphere, every_message(4))] == listed.split()
    counts = sphere._trellis[0]  # by the amplitudes left and the budget (28 − e − left)/8
    assert [counts[4, 3], *counts[3, [3, 2, 0]]] == [19, 11, 7, 1]
    assert counts[[2, 1], ::-1].tolist() == [[6, 4, 3, 1], [3, 2, 2, 1]]


@pytest.mark.parametrize(
    ("length", "k", "max_energy", "whole", "loss", "counts", "ccdm_loss"),
    [
        (32, 56, 408, 11.9944, 0.0520, (9, 9, 7, 7), 0.2412),
        (96, 168, 1120, 11.4263, 0.0235, (37, 31, 18, 10), 0.1003),
        (400, 700, 4480, 11.1439, 0.0083, (167, 130, 73, 30), 0.0314),
    ],
)
def test_the_table_at_1_75_bits(length, k, max_energy, whole, loss, counts, ccdm_loss):
    """The table's energy and loss are over the whole sphere, of which 2^k words are in use."""
    sphere = Sphere.carrying(FOUR, length, k)
    assert (sphere.max_energy, sphere.capacity) == (max_energy, k)
    packed = sphere._trellis[0][-2, -1 - np.array([0, 1, 3, 6])]
    first = (packed & (1 << 46) - 1) * 2.0 ** (packed >> 46)
    first /= first.sum()
    assert first @ ENERGIES == pytest.approx(whole, abs=5e-5)
    assert rate_loss(ENERGIES, first, k / length) == pytest.approx(loss, abs=5e-5)
    assert whole - 0.02 < sphere.energy < whole
    composition = minimum_energy_composition(tuple(ENERGIES), length, k)
    assert (composition.counts, composition.k) == (counts, k)
    assert rate_loss(ENERGIES, composition.priors, 1.75) == pytest.approx(ccdm_loss, abs=5e-5)


def test_the_words_in_use_have_the_energy_that_pyrsess_gives():
    assert Sphere.carrying(FOUR, 96, 168).energy == pytest.approx(11.4259, abs=5e-5)


@pytest.mark.parametrize(
    ("labels", "length"), [((1, 0), 9), ((2, 3, 1, 0), 1), ((2, 3, 1, 0), 5), (tuple(range(8)), 3)]
)
def test_small_spheres_are_those_of_brute_force(labels, length):
    amplitudes = range(1, 2 * len(labels), 2)
    cube = np.array(list(itertools.product(amplitudes, repeat=length)))
    energies = (cube**2).sum(axis=1)
    for k in range(len(cube).bit_length()):
        sphere, limit = Sphere.carrying(labels, length, k), np.sort(energies)[2**k - 1]
        used, messages = cube[energies <= limit][: 2**k], every_message(k)
        assert sphere.max_energy == limit
        assert np.array_equal(words(sphere, messages), used)
        assert np.array_equal(sphere.unmatch(sphere.match(messages)), messages)
        assert sphere.priors[list(labels)] == pytest.approx(
            [np.mean(used == a) for a in amplitudes]
        )


@given(st.integers(1, 60), st.floats(0, 1))
def test_rounded_counts_give_the_sphere_of_exact_ones(length, share):
    k = int(2 * length * share)
    sphere = Sphere.carrying(FOUR, length, k)
    assert ways(length, sphere.max_energy - 8) < 2**k <= ways(length, sphere.max_energy)
    assert sphere.capacity == ways(length, sphere.max_energy).bit_length() - 1


def check_inverse(sphere):
    messages = some_messages(sphere.k)
    assert np.array_equal(sphere.unmatch(sphere.match(messages)), messages)
    assert (words(sphere, messages) ** 2).sum(axis=1).max() <= sphere.max_energy
    garbage = sphere.unmatch(some_messages(sphere.length * sphere.width) * np.uint8(255))
    assert garbage.shape == messages.shape
    assert np.isin(garbage, (0, 1)).all()


@settings(max_examples=40)
@given(st.integers(1, 3), st.integers(1, 200), st.floats(0, 1), st.randoms())
def test_a_sphere_inverts_exactly_and_takes_garbage(width, length, share, random):
    labels = tuple(random.sample(range(2**width), 2**width))
    check_inverse(Sphere.carrying(labels, length, int(width * length * share)))


@pytest.mark.long
@pytest.mark.parametrize(
    ("size", "length", "k"), [(4, 4096, 7168), (2, 5001, 5000), (8, 900, 2300)]
)
def test_long_spheres_invert_exactly(size, length, k, rng):
    sphere = Sphere.carrying(tuple(range(size)), length, k)
    check_inverse(sphere)
    sent = words(sphere, rng.integers(2, size=(200, k), dtype=np.uint8))
    assert np.bincount(sent.ravel() // 2) / sent.size == pytest.approx(sphere.priors, abs=0.004)


def test_a_band_of_the_trellis_holds_as_much_as_the_whole(monkeypatch):
    whole = Sphere.carrying(FOUR, 600, 1100)
    energy = whole.energy
    monkeypatch.setattr(ess, "_WHOLE_TRELLIS", 0)
    band = Sphere(FOUR, 600, whole.budget, 1100)
    assert band._trellis[0].size < 0.7 * whole._trellis[0].size
    assert band._trellis[0][-1, -1] == pytest.approx(whole._trellis[0][-1, -1], abs=1000, rel=0)
    assert band.energy == pytest.approx(energy, rel=1e-9)
    check_inverse(band)


@pytest.mark.parametrize(
    ("energies", "length"),
    [((9, 1), 30), ((49, 25, 1, 9), 23), ((1, 4.3, 17.1, 40), 12), (np.arange(1, 16, 2) ** 2, 7)],
)
def test_compositions_have_the_minimum_energy_of_brute_force(energies, length):
    size = len(energies)
    every = [
        np.bincount(word, minlength=size)
        for word in itertools.combinations_with_replacement(range(size), length)
    ]
    sequences = np.array(
        [math.factorial(length) // math.prod(map(math.factorial, c)) for c in every]
    )
    for k in range(1, most_bits(size, length) + 1):
        composition = minimum_energy_composition(tuple(map(float, energies)), length, k)
        least = (np.array(every) @ energies)[sequences > 2**k].min()
        assert (composition.k, np.dot(composition.counts, energies)) == (k, pytest.approx(least))


@given(st.integers(0, 168))
def test_a_composition_inverts_with_fewer_bits_than_it_could_take(k):
    composition, messages = Composition((37, 31, 18, 10), k), some_messages(k)
    assert np.array_equal(composition.unmatch(composition.match(messages)), messages)
