"""The optimum circularly symmetric input distribution under nonlinear phase noise."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import entr, softmax

from fiberflow.design.arguments import whole
from fiberflow.design.nlpn.link import NLPNLink, check_link
from fiberflow.flowgraph import Array, FlowgraphError

_PEAK, _MOST_RINGS = 3.5, 400


class BestSource(NamedTuple):
    density: Array
    """Rows of an amplitude and its density, for `IPQ(source=...)`. The mean energy is at most 1."""
    information: float
    """The mutual information, in bits per symbol."""


def best_source(link: NLPNLink, *, iterations: int = 200) -> BestSource:
    """Capacity-achieving input distribution under nonlinear phase noise, by Blahut-Arimoto.

    It finds the density of amplitudes, with uniform phases, that maximizes the mutual information
    (MI) at no more than the link's mean power (Blahut 1972; Arimoto 1972):

        C = max I(X; Y)    subject to    E[|X|²] ≤ 1

    The iteration starts from a Gaussian input. The true optimum is a set of rings, which more
    iterations bring out; they add little information. Amplitudes go up to 3.5 times the RMS.

    Args:
        link: Single-polarization `NLPNLink` with an SNR of up to 35 dB.
        iterations: Number of iterations of the Blahut-Arimoto algorithm.

    Returns:
        A named tuple. `density` has rows of an amplitude and its density, for `IPQ(source=...)`,
        and `information` is the MI in bits per symbol.

    Example:
        >>> link = design.NLPNLink(power="-15 dBm", length="5000 km", gamma=0)
        >>> shannon = float(np.log2(1 + 1 / link.noise_variance))  # the capacity, as γ is 0
        >>> round(design.best_source(link).information, 1), round(shannon, 1)
        (3.0, 3.0)
    """
    check_link(link)
    if link.polarizations != 1:
        raise FlowgraphError("the search is for one polarization", parameter="link")
    deviation = math.sqrt(link.noise_variance / 2)
    step = min(0.7 * deviation, 0.1)
    if _PEAK / step > _MOST_RINGS:
        raise FlowgraphError(f"the search goes up to an SNR of 35 dB, not {link.snr_db:.1f}")
    rings = np.arange(step / 2, _PEAK, step)
    received = np.arange(step / 2, _PEAK + 6 * deviation, step)
    transitions, phase_gain = np.zeros((len(rings), len(received))), np.zeros(len(rings))
    for index, ring in enumerate(rings):
        near = abs(received - ring) < 5 * deviation
        phases = np.linspace(0, 2 * np.pi, 32 + int(6 * ring / deviation), endpoint=False)
        joint = link.joint_density(received[near, np.newaxis], phases, sent=ring)
        joint = np.maximum(joint, 0) / joint.sum()
        transitions[index, near] = joint.sum(axis=1)
        # What the phase tells: its entropy when uniform, less that given the symbol and amplitude.
        phase_gain[index] = math.log(len(phases)) - entr(joint).sum() + entr(joint.sum(1)).sum()

    def gains(masses: Array) -> Array:
        arriving = np.log(np.maximum(masses @ transitions, 1e-300))
        return np.asarray(phase_gain - entr(transitions).sum(axis=1) - transitions @ arriving)

    masses = _within_power(np.log(rings) - rings**2, rings**2)
    for _ in range(whole("iterations", iterations, 0)):
        masses = _within_power(np.log(np.maximum(masses, 1e-300)) + gains(masses), rings**2)
    density = np.stack([np.append(0, rings), np.append(0, masses / step)], axis=1)
    return BestSource(density, float(masses @ gains(masses)) / math.log(2))


def _within_power(scores: Array, energies: Array) -> Array:
    def excess(price: float) -> float:
        return float(softmax(scores - price * energies) @ energies - 1)

    return np.asarray(softmax(scores - (brentq(excess, 0, 1e3) if excess(0) > 0 else 0) * energies))
