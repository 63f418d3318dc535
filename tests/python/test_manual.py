import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import blimp


def test_the_manuals_code_runs(root, run_python):
    blocks = re.findall("```python\n(.*?)```", (root / "docs/python.md").read_text(), re.S)
    printed = [run_python(block) for block in blocks]
    assert float(printed[0]) == pytest.approx(0.6, rel=0.15)
    assert blimp.read("walk.wav").shape[1] == 2


def test_the_mixtures(root, run_python, monkeypatch):
    for seed in 1, 2:
        blimp.write(f"{seed}.wav", blimp.noise(seed=seed).process(240000))
    example = root / "examples/mixtures.py"
    assert run_python(example.read_text(), "1.wav", "2.wav").count("(64000, 4)") == 8
    monkeypatch.syspath_prepend(example.parent)
    from mixtures import Mixtures

    first, second = Mixtures(["1.wav", "2.wav"], count=2)
    np.testing.assert_equal(second, Mixtures(["1.wav", "2.wav"])[1])
    for mixture, target in first, second:
        match = signal.correlate(mixture[:, 0], target[:, 0]) / np.sum(target[:, 0] ** 2)
        assert match[63999] == pytest.approx(1, abs=0.15)  # in step, and at its level
        assert 0.03 < mixture[:, 0].std() < 0.07


def test_help_keeps_types_and_drops_links():
    assert "(table[];" in blimp.scene.__doc__
    for name in blimp.__all__:
        assert "](" not in (getattr(getattr(blimp, name), "__doc__", None) or "")


def test_the_stubs_pass_numpys_ways_and_catch_mistakes():
    Path("user.py").write_text("""import blimp, numpy as np
h = blimp.delay(samples=np.int64(3), rate=np.float32(8000)).impulse()
y = blimp.render(chain=blimp.gain(), input=h)
level: float = (2 * y / 3).peak() + h[1:].rate()
frames: int = blimp.render(chain=blimp.gain(), input=h, output="a.wav")["frames"]
blimp.write("a.wav", np.zeros(3), rate=8000)
y.paek()
blimp.gain(dB=1)
""")
    command = [sys.executable, "-m", "mypy", "--strict", "user.py"]
    said = subprocess.run(command, capture_output=True, text=True).stdout
    assert re.findall(r"user.py:(\d+): error", said) == ["7", "8"], said
