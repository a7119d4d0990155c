"""Prints channels.dat, a synthetic permeability field: winding channels of sand in a flood plain of shale."""

import math
import random

CELLS = 96  # each way
SAND, SHALE = 3.0, -1.5  # the decimal logarithms of their permeabilities

Wave = tuple[float, float, float]  # two wave numbers and a phase


def log_permeability(x: float, y: float, channels: list[tuple[float, Wave]], ripples: list[Wave]) -> float:
    """At a point of the unit square. The channels run along its diagonal, and the wells stand in sand."""
    along, across = (x + y) / 2, (y - x) / 2
    in_channel = any(
        abs(across - offset - 0.05 * math.sin(slow * along + phase) - 0.015 * math.sin(fast * along)) < 0.014
        for offset, (slow, fast, phase) in channels)
    at_well = min(along, 1 - along) < 0.07
    noise = sum(math.sin(kx * x + ky * y + phase) for kx, ky, phase in ripples) / math.sqrt(len(ripples))
    return SAND + 0.3 * noise if in_channel or at_well else SHALE + 0.8 * noise


def main() -> None:
    draw = random.Random(5).uniform
    channels = [(offset, (draw(9, 18), draw(25, 45), draw(0, math.tau)))
                for offset in (-0.28, -0.17, -0.09, -0.01, 0.07, 0.16, 0.27)]
    ripples = [(draw(-40, 40), draw(-40, 40), draw(0, math.tau)) for _ in range(24)]
    print("Synthetic permeability, made by channels.py")
    centres = [(i + 0.5) / CELLS for i in range(CELLS)]
    for y in centres:
        print(*(f"{float(f'{10 ** log_permeability(x, y, channels, ripples):.2g}'):g}" for x in centres))


if __name__ == "__main__":
    main()
