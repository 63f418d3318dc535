"""Arrays, tables, complex numbers, functions, errors and warnings, on their way in and out."""
import gc
import pickle
import tracemalloc
import wave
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


def decay(rate, t60=0.5):
    times = np.arange(rate) / rate
    return np.random.default_rng(2).normal(size=rate) * 10 ** (-3 * times / t60)


@pytest.mark.filterwarnings("error")
def test_a_plain_arrays_rate_can_be_given_to_any_function():
    rows = blimp.analyze(ir=decay(16000), rate=16000, bands="none")
    assert rows[0]["t30"] == pytest.approx(0.5, rel=0.05)
    blimp.write("a.wav", NOISE[:, 0], rate=8000, format="pcm16")
    with wave.open("a.wav") as written:
        assert written.getframerate() == 8000
    with pytest.raises(blimp.Error, match="'buffer' is at 8000 Hz.*resample"):
        blimp.write("b.wav", blimp.read("a.wav"), rate=16000)


@pytest.mark.filterwarnings("error")
def test_a_guessed_rate_warns_where_it_matters(monkeypatch):
    slow = blimp.buffer(data=decay(16000), rate=16000)
    guesses = [
        lambda: blimp.analyze(ir=np.pad(slow, 5)),
        lambda: blimp.write("a.wav", NOISE),
        lambda: blimp.correct(measured=decay(48000, 0.01)),
        lambda: blimp.convolver(ir=slow),
        lambda: blimp.buffer(data=NOISE),
        lambda: blimp.render(chain=blimp.chain([blimp.gain()]), input=NOISE),
        lambda: blimp.load("slow.wav").process(NOISE[:, 0]),
    ]
    blimp.write("slow.wav", slow)
    for guess in guesses:
        with pytest.warns(blimp.Warning, match="48000 Hz.*rate="):
            guess()
    blimp.convolver(ir=slow, rate=48000)
    blimp.chain([blimp.convolver(ir=NOISE[:, 0], rate=48000)]).process(NOISE[:, 1])
    blimp.deconvolve(recording=slow, stimulus=NOISE[:, 0])
    blimp.gain().process(blimp.noise().process(10))
    monkeypatch.setattr(blimp, "rate", 48000)
    for guess in guesses:
        guess()


def test_arithmetic_minds_the_rate():
    slow, fast = blimp.buffer(data=NOISE, rate=16000), blimp.buffer(data=NOISE, rate=32000)
    with pytest.raises(blimp.Error, match="16000 and 32000 Hz"):
        slow + fast
    assert (fast[::2] + slow[:500]).rate() == (slow[::-1] * NOISE).rate() == 16000


def test_a_list_of_numbers_is_one_channel():
    y = blimp.render(chain=blimp.convolver(ir=[1, 2], precision="double"), input=(1.0, 10.0))
    np.testing.assert_allclose(y, [1, 12, 20])


@pytest.mark.parametrize(
    "mistake, advice",
    [
        (lambda: blimp.render(blimp.gain(), NOISE), "keywords: chain, input"),
        (lambda: blimp.write("a.wav", NOISE, 16000), "path, buffer and then keywords: .*rate"),
        (lambda: blimp.gain(0.5), "keywords: gain, db"),
        (lambda: blimp.Buffer(NOISE), r"blimp\.buffer\(data="),
        (lambda: blimp.Processor(), "blimp's functions"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_call_in_another_librarys_style_is_told_ours(mistake, advice):
    with pytest.raises(TypeError, match=advice):
        mistake()


def test_a_huge_integer_is_named():
    with pytest.raises(blimp.Error, match=r"not 1e\+30"):
        blimp.delay(samples=10**30)


def test_one_channels_processor_says_how_to_take_two():
    with pytest.raises(blimp.Error, match="render"):
        blimp.delay(samples=1).process(NOISE[:, :2])
