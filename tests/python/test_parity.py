"""Every function and method gives in Python the bits that it gives in Lua."""
import inspect
import re
import subprocess
import warnings

import numpy as np

import blimp

Refused = object()


def plain(value):
    if isinstance(value, blimp.Buffer):
        return {"rate": value.rate(), "samples": np.atleast_2d(value.T).tolist()}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, list):
        return [plain(item) for item in value]
    return repr(value)[1:-1] if hasattr(value, "close") else value


def test_every_specimen(program, root):
    script = root / "tests/python/transcribe.lua"
    lines = subprocess.run([program, script], capture_output=True, text=True, check=True).stdout
    called, samples = set(), 0
    warnings.simplefilter("ignore", blimp.Warning)
    for line in re.findall(r"^\[.*", lines, re.M):
        names = {"blimp": blimp}
        for text, wanted in eval(line):
            called.add(text.split("(")[0])
            try:
                got = eval(text, names)
            except blimp.Error:
                assert wanted is Refused, text
                continue
            results = [] if got is None else list(got) if isinstance(got, tuple) else [got]
            names.setdefault("it", results and results[0])
            np.testing.assert_equal(plain(results), wanted, text)
            samples += got.size if isinstance(got, blimp.Buffer) else 0
    functions = {name for name in blimp.__all__ if inspect.isfunction(getattr(blimp, name))}
    missed = {name for name in functions if f"blimp.{name}" not in called}
    assert missed == {"stream", "device", "record"}  # which need a device
    assert samples > 10000
