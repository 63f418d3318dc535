"""controls.py BLIMP delays|flood: how soon a control is heard; a minute of 100 messages a second.

`delays` runs under with_pipewire.sh. One is from sending a message until a recorder has read a
sample half-way to the new level, so it includes the server's cycle and the recorder's buffer.
`flood` runs under with_jack.sh, which waits for its clients, so that any hole is blimp's own.
"""
import re
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from subprocess import PIPE

import numpy as np
from scipy.io import wavfile

CONTROL = 'local x = blimp.control {name = "x", value = 0.25, min = 0, max = 1}\n'
HALL = """local fall = blimp.envelope {points = {{0, 1e-5}, {3, 1e-8}}, shape = "exponential"}
local ir = blimp.chain {blimp.noise {}, blimp.gain {gain = fall}}:process(3 * 48000)
ir:set(1, 1)
blimp.write("hall.wav", ir)
blimp.write("in.wav", blimp.buffer {data = {0.5, 0.5}})"""
CASES = {
    "a gain": "return blimp.gain {gain = x}",
    "a shelf of an equaliser, before a reverb of 3 s": """return blimp.chain {
      blimp.eq {filters = {{type = "lowshelf", frequency = 2000, db = 20 * math.log(x, 10)}}},
      blimp.convolver {ir = "hall.wav"}}""",
    "a gain and a head's azimuth": """return blimp.chain {blimp.gain {gain = x},
      blimp.sphere {mics = "head", source = {azimuth = 90 * x}}}""",
}


class Player:
    def __init__(self, process: subprocess.Popen) -> None:
        self.process, self.socket = process, socket.socket(type=socket.SOCK_DGRAM)
        lines = (re.search(r"UDP port (\d+)", line) for line in process.stderr)
        self.port = int(next(filter(None, lines))[1])

    def send(self, value: float) -> None:
        message = b"/blimp/x\0\0\0\0,f\0\0" + struct.pack(">f", value)
        self.socket.sendto(message, ("127.0.0.1", self.port))

    def megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024


@contextmanager
def playing(code: str) -> Iterator[Player]:
    Path("c.lua").write_text(CONTROL + code)
    command = [sys.argv[1], *"play c.lua in.wav --loop --osc 0".split()]
    with subprocess.Popen(command, stdin=PIPE, stderr=PIPE, text=True) as process:
        try:
            yield Player(process)
        finally:
            process.communicate("q")


def time_a_control(player: Player) -> str:
    chunks: list[tuple[float, float]] = []
    command = "parec -d speakers.monitor --format=float32le --rate 48000 --latency=1024".split()
    recorder, delays = subprocess.Popen(command, stdout=PIPE), []

    def record() -> None:
        while len(chunk := recorder.stdout.read(512)) == 512:
            chunks.append((time.monotonic(), np.frombuffer(chunk, "f4")[::2].max()))

    threading.Thread(target=record).start()
    time.sleep(1)
    for _ in range(40):
        player.send(0.25)
        time.sleep(0.07)
        first, sent = len(chunks), time.monotonic()
        player.send(0.75)
        time.sleep(0.07)
        heard = (at for at, level in chunks[first:] if level > 0.25)
        delays.append(1000 * (next(heard, np.inf) - sent))
    recorder.kill()
    return f"heard after {np.median(delays):.1f} ms, and at worst {max(delays):.1f}"


def flood(player: Player) -> str:
    command = "timeout -s KILL 90 jack_rec -f rec.wav -b 32 -B 1000000 -d 60 blimp:out_0".split()
    time.sleep(0.5)
    start, sizes = time.monotonic(), []
    with subprocess.Popen(command, stdout=subprocess.DEVNULL):
        for step in range(6000):
            player.send(0.5 - 0.25 * np.cos(step / 30))
            if step % 1000 == 999:
                sizes.append(player.megabytes())
            time.sleep(max(start + (step + 1) / 100 - time.monotonic(), 0))
    heard = wavfile.read("rec.wav")[1] / 2**31
    return (f"levels {heard.min():.3f} to {heard.max():.3f}, for 0.125 to 0.375; "
            f"{sizes[0]:.1f} MB after 10 s, and {sizes[-1]:.1f} after 60")


with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
    subprocess.run([sys.argv[1], "-e", HALL], check=True)
    if sys.argv[2] == "flood":
        with playing(list(CASES.values())[1]) as current:
            print(f"100 messages a second to that equaliser: {flood(current)}")
    else:
        for name, configuration in CASES.items():
            with playing(configuration) as current:
                print(f"{name}: {time_a_control(current)}")
