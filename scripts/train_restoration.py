"""Trains the restoration filters. Needs the `train` extra, 5 GB of memory, and ideally a CPU with BF16.

    python scripts/train_restoration.py FOLDER... [--effort 2]

A new network is a new format: files made with the old one would decode to other pixels.
"""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import torch
from training.damage import Crops, damage
from training.pictures import draw_pictures
from training.restorer import fit

from tdltcodec._native.tables import write_tables
from tdltcodec._restore.model import MODEL_FOLDER

_BATCH = 14


class Plan(NamedTuple):
    widths: tuple[int, ...]  # of the hidden layers
    pictures: int
    steps: int
    visual_share: float  # effort 2 uses its filter only under --tune visual


PLANS = {2: Plan((16,) * 5, 500, 8000, 0.5), 3: Plan((48, 32) * 4 + (48,), 1200, 12000, 0)}


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--effort", "efforts", type=click.IntRange(2, 3), multiple=True, default=(2, 3))
@click.option("--seed", default=1)
def main(folders: tuple[Path, ...], efforts: tuple[int, ...], seed: int) -> None:
    torch.set_num_threads(1)
    for effort in efforts:
        torch.manual_seed(seed)
        plan, rng = PLANS[effort], np.random.default_rng(seed)
        pictures = draw_pictures(list(folders), plan.pictures, rng)
        crops = Crops([damage(pixels, rng.random() < plan.visual_share, rng) for pixels in pictures], rng)
        restorer = fit(plan.widths, partial(crops.batch, _BATCH), plan.steps)
        write_tables(MODEL_FOLDER / f"effort{effort}.bin", restorer.tables())


if __name__ == "__main__":
    main()
