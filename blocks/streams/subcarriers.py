"""Where an OFDM frame has its data, its pilots and its training, and the transforms between."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fiberflow.flowgraph import Array


@dataclass(frozen=True)
class Subcarriers:
    """A grid is (frames, polarizations, OFDM symbols, subcarriers), from the lowest bin."""

    data: int
    pilots: int
    size: int
    """The length of the FFT."""
    prefix: int
    """The cyclic prefix, in samples."""
    symbols: int
    """The OFDM symbols in a frame, the training included."""
    training: int

    @cached_property
    def bins(self) -> Array:
        return np.arange(self.data + self.pilots) - (self.data + self.pilots) // 2

    @cached_property
    def pilot_columns(self) -> Array:
        return ((np.arange(self.pilots) + 0.5) * len(self.bins) / max(self.pilots, 1)).astype(int)

    @cached_property
    def data_columns(self) -> Array:
        return np.delete(np.arange(len(self.bins)), self.pilot_columns)

    @property
    def payload(self) -> int:
        """The time slots of data in a frame."""
        return self.data * (self.symbols - self.training)

    @cached_property
    def known(self) -> Array:
        """QPSK for two polarizations of one frame. The second differs from the first in sign on
        every other subcarrier, so that two neighbours tell the whole Jones matrix."""
        shape = self.symbols, len(self.bins)
        first = 1j ** np.random.default_rng(0).integers(4, size=shape) * np.exp(0.25j * np.pi)
        return np.array([first, first * (-1.0) ** np.indices(shape).sum(axis=0)], np.complex64)

    def filled(self, symbols: Array) -> Array:
        frames, polarizations, _ = symbols.shape
        grid = np.tile(self.known[:polarizations], (frames, 1, 1, 1))
        grid[:, :, self.training :, self.data_columns] = symbols.reshape(
            frames, polarizations, -1, self.data
        )
        return grid

    def to_samples(self, grid: Array) -> Array:
        spectrum = np.zeros((*grid.shape[:-1], self.size), grid.dtype)
        spectrum[..., self.bins] = grid
        bodies = scipy.fft.ifft(spectrum, norm="forward", overwrite_x=True)
        slots = np.concatenate([bodies[..., self.size - self.prefix :], bodies], axis=-1)
        return slots.reshape(*grid.shape[:2], -1)

    def to_grid(self, samples: Array) -> Array:
        """The window starts in the middle of the prefix, since dispersion spreads both ways."""
        early = self.prefix // 2
        slots = samples.reshape(*samples.shape[:2], self.symbols, -1)
        bodies = np.roll(slots[..., self.prefix - early :][..., : self.size], -early, axis=-1)
        return np.asarray(scipy.fft.fft(bodies, norm="forward", overwrite_x=True)[..., self.bins])
