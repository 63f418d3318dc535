"""Training mixtures made on the fly: two talkers and a noise in a random room, on a line array.

    python3 mixtures.py TALKER TALKER...

PyTorch's DataLoader takes `Mixtures` as it is. An item depends only on the seed and its index, so
any number of workers gives the same ones.
"""
from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Sequence

import numpy as np
from numpy.typing import NDArray

import blimp

RATE = 16000
FRAMES = 4 * RATE
ARRAY = np.outer([-0.06, -0.02, 0.02, 0.06], [1, 0, 0])  # metres from its centre

Floats = NDArray[np.floating[Any]]


def excerpt(path: str, random: np.random.Generator) -> Floats:
    sound = blimp.read(path).channel(1).resample(RATE)
    first = int(random.integers(max(len(sound) - FRAMES, 0) + 1))
    return sound.slice(first + 1, first + FRAMES)  # with zeros past the end


def hear(scene: blimp.Processor, source: int, sound: Floats) -> Floats:
    sounds = np.zeros((FRAMES, scene.inputs()))
    sounds[:, source] = sound
    return np.asarray(blimp.render(chain=scene, input=sounds, tail=False))


class Mixtures:
    def __init__(self, paths: Sequence[str], count: int = 10000, seed: int = 1) -> None:
        self.paths, self.count, self.seed = paths, count, seed

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> tuple[Floats, Floats]:
        """The mixture, (frames, microphones), and the first talker's direct sound within it."""
        random = np.random.default_rng([self.seed, range(self.count)[index]])
        size = random.uniform([4, 3, 2.5], [10, 8, 4])
        centre, *places = random.uniform(0.5, size - 0.5, (100, 3))
        sources = [{"position": at} for at in places if np.linalg.norm(at - centre) > 0.7][:3]
        receivers = [{"position": centre + offset} for offset in ARRAY]
        room = blimp.scene(size=size, t60=random.uniform(0.2, 0.8), sources=sources,
                           receivers=receivers, seed=int(random.integers(1 << 31)), rate=RATE)
        free_field = blimp.scene(sources=sources[:1], receivers=receivers, rate=RATE)

        sounds = [excerpt(path, random) for path in random.choice(self.paths, 2, replace=False)]
        sounds.append(random.normal(size=FRAMES))
        heard = np.array([hear(room, source, sound) for source, sound in enumerate(sounds)])
        below_db = np.array([0, random.uniform(-5, 5), random.uniform(5, 25)])
        gains = 0.03 * 10 ** (-below_db / 20) / np.maximum(heard[:, :, 0].std(axis=1), 1e-9)
        mixture = np.einsum("s,sfm->fm", gains, heard)
        target = gains[0] * hear(free_field, 0, sounds[0])
        return mixture.astype(np.float32), target.astype(np.float32)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    with ThreadPoolExecutor() as workers:
        for mixture, target in workers.map(Mixtures(sys.argv[1:]).__getitem__, range(8)):
            ratio = np.sum(target**2) / np.sum((mixture - target) ** 2)
            print(f"{mixture.shape}: the target is {10 * np.log10(ratio):.1f} dB above the rest")
