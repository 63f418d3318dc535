"""Arrays, tables, complex numbers, functions, errors and warnings, on their way in and out."""
import gc
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import blimp

NOISE = np.random.default_rng(1).uniform(-1, 1, (1000, 4))


def test_a_convolver_equals_scipy():
    ir, x = NOISE[:300, 0], NOISE[:, 1]
    y = blimp.render(chain=blimp.convolver(ir=ir, precision="double"), input=x)
    np.testing.assert_allclose(y, signal.convolve(x, ir), atol=1e-12)


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f8", "longdouble"])
@pytest.mark.parametrize(
    "view", [np.asarray, np.asfortranarray, lambda x: x[::-3, ::2], lambda x: x[:, 2]]
)
def test_any_real_type_and_stride(dtype, view):
    x = view(NOISE.astype(dtype))
    x.flags.writeable = False
    y = blimp.render(chain=blimp.gain(gain=0.5), input=x)
    assert y.shape == x.shape and y.dtype == np.float64
    np.testing.assert_array_equal(y, x.astype(float) / 2)


def test_numpy_makes_no_copy_of_its_own():
    x, gain = np.ones((500_000, 2), "f4")[:, 1], blimp.gain(gain=2)
    tracemalloc.start()
    y = gain.process(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 10 and y.sum() == 1_000_000


def test_a_result_is_shared_with_the_engine_and_outlives_its_maker():
    y = blimp.render(chain=blimp.gain(gain=2), input=NOISE)
    view = y[10:20]
    y.scale(0.5)
    del y
    gc.collect()
    np.testing.assert_array_equal(view, NOISE[10:20])


@pytest.mark.parametrize(
    "x, advice",
    [
        (NOISE.astype("i2"), "holds int16.*x / 32768"),
        (NOISE.astype(int), r"astype\(float\)"),
        (NOISE.T, r"\(4, 1000\).*x\.T"),
        (NOISE[None, :, 0], r"x\.T"),
        (NOISE * 1j, "real numbers"),
        (NOISE[None], r"\(frames, channels\)"),
    ],
)
def test_a_wrong_array_is_told_what_to_do(x, advice):
    with pytest.raises(blimp.Error, match=advice):
        blimp.gain().process(x)
    with pytest.raises(blimp.Error, match="'ir'"):
        blimp.convolver(ir=x)


def test_a_short_block_of_many_channels_is_not_taken_for_transposed():
    y = blimp.matrix(rows=np.eye(100)[::-1]).process(np.arange(200.0).reshape(2, 100))
    np.testing.assert_array_equal(y, np.arange(200.0).reshape(2, 100)[:, ::-1])


def test_a_buffer_keeps_its_rate_and_a_plain_array_takes_its_users():
    blimp.write(Path("a.wav"), blimp.buffer(data=NOISE, rate=8000))
    sound = blimp.read("a.wav")
    assert (2 * sound[5:, 0]).rate() == pickle.loads(pickle.dumps(sound)).rate() == 8000
    with pytest.raises(blimp.Error, match="8000"):
        blimp.delay(samples=1).process(sound[:, 0])
    assert blimp.delay(samples=1, rate=16000).process(NOISE[:, 0]).rate() == 16000


def test_the_default_rate(monkeypatch):
    monkeypatch.setattr(blimp, "rate", 16000)
    assert blimp.delay(seconds=0.01).impulse().argmax() == 160


def test_complex_numbers_and_numpys():
    poles = np.array([-5 + 9j, -5 - 9j])
    system = blimp.analog(zeros=(np.float32(-1),), poles=poles, gain=np.int64(2))
    assert sorted(system.roots()[1], key=np.imag) == sorted(poles, key=np.imag)
    wanted = signal.freqs_zpk([-1], poles, 2, [2 * np.pi])[1][0]
    assert system.response([1])["db"][0] == pytest.approx(20 * np.log10(abs(wanted)))


def test_control_is_a_python_function():
    gain, times = blimp.gain(gain=1), []

    def control(seconds):
        times.append(seconds)
        if seconds > 0.5:
            gain.set(gain=3)

    y = blimp.render(chain=gain, input=np.ones(48000), control=control)
    assert (y[20000], y[-1]) == (1, 3) and times == sorted(times) and times[-1] > 0.9


def test_its_exception_comes_out_and_leaves_no_file():
    with pytest.raises(ZeroDivisionError):
        blimp.render(chain=blimp.noise(), seconds=1, output="a.wav", control=lambda _: 1 / 0)
    assert not list(Path().iterdir())


def test_errors_are_luas():
    with pytest.raises(ValueError, match="'dbb'.*The options are: .*db"):
        blimp.gain(dbb=1)
    with pytest.raises(blimp.Error, match="'db'"):
        blimp.gain(db={1})
    with blimp.gain() as gain:
        pass
    with pytest.raises(blimp.Error, match="closed"):
        gain.impulse()


def test_a_list_that_holds_itself():
    rows = []
    rows.append(rows)
    with pytest.raises(blimp.Error, match="'rows'"):
        blimp.matrix(rows=rows)


def test_warnings_are_pythons():
    system = blimp.analog(type="lowpass", frequency=15000, q=5)
    with pytest.warns(blimp.Warning, match="impulse") as said:
        blimp.filter(system=system, method="impulse")
    assert said[0].filename == __file__


def test_a_chain_outlives_its_parts():
    chain = blimp.chain([blimp.gain(gain=2), blimp.gain(gain=3)])
    gc.collect()
    assert chain.impulse()[0] == 6


def test_help_comes_from_the_reference():
    assert "t60" in blimp.scene.__doc__ and blimp.Processor.impulse.__doc__
