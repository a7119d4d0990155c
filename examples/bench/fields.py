"""Synthetic permeability fields, the same on every machine, as files for -kappa_file."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from runner import Input, digest

Counts = tuple[int, int, int]  # of cells along x, y and z


def uniform_numbers(seed: int) -> Iterator[float]:
    """In [0, 1): the upper bits of a 64-bit linear congruential generator, with Knuth's constants."""
    state = seed
    while True:
        state = (6364136223846793005 * state + 1442695040888963407) % 2**64
        yield (state >> 11) / 2**53


def two_values(counts: Counts, numbers: Iterator[float]) -> list[float]:
    """1 or 1e6, by the toss of a coin in each cell."""
    return [1e6 if number < 0.5 else 1 for number in itertools.islice(numbers, math.prod(counts))]


def six_decades(counts: Counts, numbers: Iterator[float]) -> list[float]:
    """log K uniform from 1 to 1e6."""
    return [10 ** (6 * number) for number in itertools.islice(numbers, math.prod(counts))]


def sand_of_a_layer(nx: int, ny: int, numbers: Iterator[float]) -> set[tuple[int, int]]:
    """The cells of channels that wind along y, two to five cells wide."""
    sand = set()
    for _ in range(max(nx // 12, 2)):
        centre, swing, phase, pace, width = itertools.islice(numbers, 5)
        for j, i in itertools.product(range(ny), range(nx)):
            middle = nx * centre + (3 + 6 * swing) * math.sin((0.08 + 0.12 * pace) * j + math.tau * phase)
            if abs(i - middle) < 1 + 1.5 * width:
                sand.add((j, i))
    return sand


def channels(counts: Counts, numbers: Iterator[float]) -> list[float]:
    """Like the lower layers of SPE10: sand of 1e2 to 3e3 in shale of 1e-2 to 3. All kx, all ky, all kz."""
    nx, ny, nz = counts
    flat, upright = [], []
    for _ in range(nz):
        sand = sand_of_a_layer(nx, ny, numbers)
        for cell in itertools.product(range(ny), range(nx)):
            flat.append(10 ** (2 + 1.5 * next(numbers) if cell in sand else -2 + 2.5 * next(numbers)))
            upright.append(flat[-1] * (0.3 if cell in sand else 1e-3))
    return flat + flat + upright if nz > 1 else flat


@dataclass(frozen=True)
class Field(Input):
    """One value a cell, x fastest."""
    recipe: Callable[[Counts, Iterator[float]], list[float]]
    counts: Counts
    seed: int = 2019

    def name(self) -> str:
        size = "x".join(map(str, self.counts))
        return f"{self.recipe.__name__}-{size}-{self.seed}-{digest(Path(__file__).read_bytes())}.dat"

    def write(self, path: Path) -> None:
        values = self.recipe(self.counts, uniform_numbers(self.seed))
        path.write_text("".join(f"{value:.4g}\n" for value in values))
