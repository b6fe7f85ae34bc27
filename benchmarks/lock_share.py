"""Prints the share of one worker's time on `quickstart` in which the interpreter lock is held.

A thread that needs no lock looks every 0.2 ms whether any other has it. Only Python 3.11 shows
that. This is a program of its own, so that it can run on a released fiberflow too.
"""

import ctypes
import sys
import threading

import numba
import numpy as np

from fiberflow.flowgraph import load

holder = ctypes.CDLL(None)._PyThreadState_UncheckedGet
holder.restype, holder.argtypes = ctypes.c_ssize_t, []
sleep = ctypes.CDLL(None).usleep
sleep.restype, sleep.argtypes = ctypes.c_int, [ctypes.c_uint]


@numba.njit("void(int64[:])", nogil=True)
def sample(state: np.ndarray) -> None:
    """The state is: whether to go on, the samples, and those with the lock held."""
    while state[0]:
        sleep(200)
        state[1] += 1
        state[2] += holder() != 0


def main() -> None:
    graph = load("quickstart")
    graph.run(bits=1, workers=1)
    state = np.array([1, 0, 0])
    with graph.start(workers=1, endless=True) as run:
        while run.wait(0.2).shards < 8:  # the first shards are small
            pass
        threading.Thread(target=sample, args=(state,)).start()
        run.wait(float(sys.argv[1]))
        state[0] = 0
    print(state[2] / state[1])


if __name__ == "__main__":
    main()
