"""A Buffer's editing methods, against NumPy."""
import numpy as np
import pytest

import blimp

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def h():
    return blimp.buffer(data=np.random.default_rng(1).normal(size=(301, 2)), rate=1000)


def test_no_method_hides_one_of_an_array():
    own = {name for name in vars(blimp.Buffer) if not name.startswith("_")}
    assert "trim" in own and not own & set(dir(np.ndarray))


def test_results_are_new_arrays_at_the_same_rate(h):
    before = np.array(h)
    made = (2 * h).trim(from_=0.1, to=0.2).reverse().window("blackman")
    assert made.rate() == 1000
    wanted = 2 * before[100:200][::-1] * np.blackman(100)[:, None]
    np.testing.assert_allclose(np.asarray(made), wanted, atol=1e-12)
    np.testing.assert_array_equal(np.asarray(h), before)


def test_a_plain_array_takes_the_rate_of_its_partner(h):
    taps = np.array([1.0, -2.0, 0.5])
    np.testing.assert_allclose(h.convolve(taps)[:, 1], np.convolve(h[:, 1], taps), atol=1e-12)
    joined = blimp.join([taps, h])
    assert (joined.shape, joined.rate()) == ((301, 3), 1000)
    assert blimp.join([taps, taps], rate=500).rate() == 500
    with pytest.raises(blimp.Error, match="500 Hz"):
        h.multiply(blimp.buffer(data=taps, rate=500))


def test_from_spectrum_undoes_a_real_transform(h):
    for bins in np.fft.rfft(np.asarray(h[:, 0])), h.spectrum():
        again = blimp.from_spectrum(bins=bins, frames=301, rate=1000)
        np.testing.assert_allclose(again, h[:, 0], atol=1e-12)


def test_resampling_a_response_gives_its_latency():
    response, latency = blimp.buffer(data=[1.0], rate=48000).resample(96000, response=True)
    assert (response.rate(), np.argmax(response)) == (96000, latency)
    assert response.sum() == pytest.approx(1, abs=1e-4)
