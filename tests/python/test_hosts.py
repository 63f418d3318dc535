"""The engine in a process that has its own signals, locale, FFTW and other copies of the engine."""
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import blimp

TWO_COPIES = """
import ctypes, ctypes.util, threading, numpy as np, blimp

def transform_in(engine):
    def transform(size):
        x = np.ones(size, complex)
        assert engine.blimp_dft(ctypes.c_void_p(x.ctypes.data), ctypes.c_size_t(size), 0)
        return x[0].real
    return transform

def transform_here(size):
    x, fftw = np.ones(size, complex), ctypes.CDLL(ctypes.util.find_library("fftw3"))
    fftw.fftw_plan_dft_1d.restype, data = ctypes.c_void_p, ctypes.c_void_p(x.ctypes.data)
    plan = ctypes.c_void_p(fftw.fftw_plan_dft_1d(size, data, data, -1, 64))
    fftw.fftw_execute(plan)
    fftw.fftw_destroy_plan(plan)
    return x[0].real

def work(transform):
    right.append(all(round(transform(size)) == size for size in range(100, 500)))

one, other, right = ctypes.CDLL("./one.so"), ctypes.CDLL("./other.so"), []
transform_in(one)(8)
threads = [threading.Thread(target=work, args=(transform,))
           for transform in (transform_in(one), transform_in(other), transform_here)]
[thread.start() for thread in threads]
[thread.join() for thread in threads]

one.blimp_lock(1)  # netCDF's
writer = threading.Thread(target=blimp.write_sofa, args=("a.sofa", blimp.sphere(radius=0.01)),
                          kwargs=dict(step=90))
writer.start()
writer.join(0.5)
waited = writer.is_alive()
one.blimp_unlock(1)
writer.join()
print(right, waited)
"""


def test_copies_of_the_engine_take_turns_at_shared_libraries(run_python, program):
    for name in "one.so", "other.so":
        shutil.copy(program.parent / "libblimp.so.2", name)
    assert run_python(TWO_COPIES) == "[True, True, True] True\n"


@pytest.mark.parametrize("setup", [
    "signal.signal(signal.SIGALRM, lambda *_: None); signal.setitimer(0, 0.002, 0.002)",
    "signal.signal(signal.SIGCHLD, signal.SIG_IGN)",
])
def test_a_plot_among_the_hosts_signals(run_python, setup):
    run_python(f"import blimp, signal; {setup}\n"
               "blimp.plot(output='a.png', series=[dict(x=[1, 2], y=[3, 4])])\n"
               "signal.setitimer(0, 0)")
    picture = Path("a.png").read_bytes()
    assert picture.startswith(b"\x89PNG") and b"IEND" in picture[-8:]


def test_numbers_have_points_under_decimal_commas(run_python, monkeypatch):
    subprocess.run("localedef -i de_DE -f ISO-8859-1 ./de".split(), check=True)
    monkeypatch.setenv("LOCPATH", ".")
    Path("0.5.txt").write_text("Preamp: -6.5 dB")
    Path("c.lua").write_text('return blimp.load(0.5 .. ".txt")')
    printed = run_python("""import blimp, locale
locale.setlocale(locale.LC_ALL, "de")
print(round(blimp.load("c.lua").response([100])["db"][0], 6))
try:
    blimp.gain(db=1000.5)
except blimp.Error as error:
    print("1000.5" in str(error), error.code, locale.str(0.5))
""")
    assert printed == "-6.5\nTrue bad_input 0,5\n"


def test_an_error_has_its_code():
    with pytest.raises(blimp.Error) as raised:
        blimp.buffer(frames=1 << 26, channels=1024)
    assert raised.value.code == "limit"


def test_a_read_only_array_is_not_changed():
    x = blimp.buffer(data=np.ones(8), rate=8000)
    x.flags.writeable = False
    for change in lambda: x.scale(2), lambda: x.set(1, 5), lambda: blimp.blep().add(x, 4.5, 1):
        with pytest.raises(blimp.Error, match="read-only"):
            change()
    assert x.tolist() == [1] * 8


def test_masked_values_are_not_played():
    hidden = np.ma.array([1.0, 99.0], mask=[False, True])
    for use in (blimp.gain().process, blimp.gain().response, lambda x: blimp.buffer(data=x),
                lambda x: blimp.analog(num=[1], den=x), lambda x: blimp.gain(db=x[1])):
        with pytest.raises(blimp.Error, match="masked"):
            use(hidden)
    assert blimp.gain().process(np.ma.array([1.0, 2.0])).tolist() == [1, 2]
    blimp.write("a.wav", np.ma.masked_invalid(blimp.buffer(frames=9, rate=16000)))
    assert blimp.read("a.wav").rate() == 16000


def test_only_a_step_through_frames_drops_the_rate():
    mono = blimp.buffer(frames=8, rate=8000)
    stereo = blimp.buffer(frames=8, channels=4, rate=8000)
    for part in mono[..., ::2], mono[::2, None], mono[None, ::2], stereo[..., ::2, :]:
        assert part.rate() == blimp.rate
    for part in stereo[..., ::2], stereo[:, ::2], mono[...], mono[..., ::-1]:
        assert part.rate() == 8000


def test_a_signal_that_restarts_reads_ends_the_wait_for_a_pipe(run_python):
    blimp.write("a.wav", np.zeros(99999))
    assert run_python("""import blimp, os, signal
out, into = os.pipe()
os.write(into, open("a.wav", "rb").read(9999))
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.siginterrupt(signal.SIGALRM, False)
signal.setitimer(0, 0.1)
try:
    blimp.read(f"/dev/fd/{out}")
except KeyboardInterrupt:
    print("stopped")
""") == "stopped\n"
