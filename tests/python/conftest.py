import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("BLIMP_BUILD", "build")
sys.path.insert(0, str(BUILD / "python"))
os.environ["PYTHONPATH"] = str(BUILD / "python")


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore:.*is a plain array")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def program():
    return BUILD / "blimp"


@pytest.fixture
def run_python():
    """Runs a program in a new interpreter, and gives what it printed."""

    def run(code, *arguments):
        Path("program.py").write_text(code)
        command = [sys.executable, "program.py", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
