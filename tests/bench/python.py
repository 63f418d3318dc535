"""Prints rows for python_bench.lua. Its arguments are what the calls below take in Lua, in us."""
import resource
import sys
import time
import timeit
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import blimp

blimp.rate = 48000

SOURCES = [{"position": [1, 1, 1]}]
RECEIVERS = [{"position": [4, 3 + 0.05 * i, 1]} for i in range(4)]


def response(seed):
    return blimp.scene(size=[6, 5, 3], t60=0.4, seed=seed, rate=16000, sources=SOURCES,
                       receivers=RECEIVERS).impulse().peak()


def seconds_for_scenes(threads, count):
    with ThreadPoolExecutor(threads) as pool:
        start = time.perf_counter()
        for first in range(0, count, 200):
            list(pool.map(response, range(first, first + 200)))
        return time.perf_counter() - start


def row(*fields):
    print(*fields, sep="\t")


gain, block = blimp.gain(db=-6), np.zeros(64)
calls = ["blimp.gain(db=-6)", "gain.set(db=-3)", "gain.process(block)"]
for call, in_lua in zip(calls, sys.argv[1:]):
    here = min(timeit.repeat(call, globals=globals(), number=10000)) * 100
    row(f"`{call}`", "from Lua", "us", in_lua, here, f"{here - float(in_lua):.1f} us more")

one, two = (min(seconds_for_scenes(threads, 400) for _ in range(3)) for threads in (1, 2))
row("a scene, on two threads", "on one", "ms", one / 0.4, two / 0.4)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
seconds_for_scenes(2, 10000)
after = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
row("peak memory after 10,000 more", "before them", "MB", before, after)
