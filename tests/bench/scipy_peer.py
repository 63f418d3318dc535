"""SciPy's side of the benchmarks: scipy_peer.py sosfilt|oaconvolve COEFFICIENTS IN OUT.

Prints the best time of the computation alone, in seconds, and writes its result.
"""
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import fft, signal
from scipy.io import wavfile


def best_of(runs, action):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return min(times), result


def sosfilt(path, x):
    """A bank needs a call a section; one call on all of them, as a cascade, is SciPy's best."""
    sos = np.loadtxt(path, ndmin=2)
    cascade, _ = best_of(5, lambda: signal.sosfilt(sos, x))
    bank, y = best_of(3, lambda: sum(signal.sosfilt(row[None, :], x) for row in sos))
    return min(cascade, bank), y


def oaconvolve(path, x):
    """In the responses' precision; the best of one call, and a call a microphone on blimp's threads."""
    responses = np.ascontiguousarray(wavfile.read(path)[1].T)
    x = x.astype(responses.dtype)
    threads = int(os.environ["BLIMP_THREADS"])
    with fft.set_workers(threads), ThreadPoolExecutor(threads) as pool:
        together, y = best_of(5, lambda: signal.oaconvolve(x[None, :], responses, axes=1))
        apart, _ = best_of(5, lambda: list(pool.map(lambda h: signal.oaconvolve(x, h), responses)))
    return min(together, apart), y.T


def main():
    job, coefficients, source, target = sys.argv[1:]
    rate, x = wavfile.read(source)
    seconds, y = {"sosfilt": sosfilt, "oaconvolve": oaconvolve}[job](coefficients, x)
    wavfile.write(target, rate, y)
    print(seconds)


main()
