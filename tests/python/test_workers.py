"""Threads, forked and spawned workers, Ctrl-C, and memory."""
import ctypes
import ctypes.util
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import blimp

SCENE = """
import blimp

def response(seed):
    return blimp.scene(size=[6, 5, 3], t60=0.2, seed=seed, rate=8000,
                       sources=[{"position": [1, 1, 1]}],
                       receivers=[{"position": [4, 3, 1]}, {"position": [4, 3.1, 1]}]).impulse()
"""
names = {}
exec(SCENE, names)
response = names["response"]


def in_threads(action, items):
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(action, items))


def test_threads_get_what_one_would():
    together = in_threads(response, range(40))
    np.testing.assert_equal(together, [response(seed) for seed in range(40)])
    assert not np.array_equal(together[0], together[1])


def test_threads_share_objects():
    delay = blimp.delay(samples=3)
    gains = in_threads(lambda gain: blimp.gain(gain=gain), range(1, 201))
    heard = in_threads(lambda gain: blimp.chain([gain, delay]).impulse().tolist(), gains)
    assert heard == [[0, 0, 0, gain] for gain in range(1, 201)]


def test_threads_write_and_read_sofa():
    def round_trip(gain):
        blimp.write_sofa(f"{gain}.sofa", blimp.sphere(radius=0.01 * gain), step=90)
        return blimp.convolver(ir=f"{gain}.sofa", direction={"azimuth": 90}).impulse()

    together = in_threads(round_trip, range(1, 9))
    np.testing.assert_equal(together, [round_trip(gain) for gain in range(1, 9)])


def test_a_configurations_limits_bind_no_other_thread():
    Path("slow.lua").write_text("while true do end")
    with ThreadPoolExecutor(1) as pool:
        loading = pool.submit(blimp.load, "slow.lua")
        while not loading.done():
            assert len(blimp.buffer(frames=1 << 27)) == 1 << 27  # 1 GB, past its 768 MB
            time.sleep(0.1)
    assert "slow.lua" in str(loading.exception())


def test_a_long_call_lets_others_run_and_answers_ctrl_c():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with none
    sender = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    sender.start()
    with pytest.raises(KeyboardInterrupt):  # which only a thread that ran could have sent
        blimp.render(chain=blimp.chain([blimp.noise(), blimp.convolver(ir=np.ones(1 << 20))]),
                     seconds=36000, block=64, output="long.wav")
    assert not list(Path().iterdir()) and blimp.gain(gain=2).impulse()[0] == 2


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_workers(run_python, method):
    printed = run_python(SCENE + """
import multiprocessing, sys, threading, numpy

def keep_busy():
    while not done.is_set():
        response(0)

if __name__ == "__main__":
    alone, done = [response(seed) for seed in range(6)], threading.Event()
    threading.Thread(target=keep_busy).start()
    try:
        with multiprocessing.get_context(sys.argv[1]).Pool(3) as pool:
            theirs = pool.map(response, range(6))
    finally:
        done.set()
    print(sum(map(numpy.array_equal, alone, theirs)), theirs[0].rate())
""", method)
    assert printed == "6 8000\n"


def test_gsls_handler_stays_the_programs():
    gsl = ctypes.CDLL(ctypes.util.find_library("gsl"))
    gsl.gsl_set_error_handler.restype = ctypes.c_void_p
    handler = ctypes.CFUNCTYPE(None)(lambda: None)
    gsl.gsl_set_error_handler(handler)
    in_threads(lambda _: blimp.analog(num=[1], den=[1, 2, 3, 4]).response([1]), range(8))
    blimp.sphere(radius=0.05).impulse()
    assert gsl.gsl_set_error_handler(None) == ctypes.cast(handler, ctypes.c_void_p).value


def test_memory_stays_flat(run_python):
    growth = run_python(SCENE + """
import resource, threading

def peak(scenes):
    for seed in range(scenes):
        response(seed)
        if seed % 10 == 0:
            thread = threading.Thread(target=response, args=(seed,))
            thread.start()
            thread.join()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

before = peak(200)
print(peak(1000) - before)
""")
    assert int(growth) < 2000  # kB; a response has 25, and a Lua state over 100
