"""Trains the restoration filter. Needs the `train` extra, 4 MB of memory a picture, and ideally a CPU with BF16.

    python scripts/train_restoration.py FOLDER... [--pictures 1200] [--steps 12000]

A new network is a new format: files made with the old one would decode to other pixels.
"""

from pathlib import Path

import click
import numpy as np
import torch
from training.damage import Crops, damage
from training.pictures import draw_pictures
from training.restorer import fit

from tdltcodec._native.tables import write_tables
from tdltcodec._restore.model import MODEL_FILE

_BATCH = 14


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--pictures", default=1200, help="How many crops to code.")
@click.option("--steps", default=12000, help="Training steps.")
@click.option("--seed", default=1)
def main(folders: tuple[Path, ...], pictures: int, steps: int, seed: int) -> None:
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    crops = Crops([damage(pixels, rng) for pixels in draw_pictures(list(folders), pictures, rng)], rng)
    write_tables(MODEL_FILE, fit(lambda: crops.batch(_BATCH), steps).tables())


if __name__ == "__main__":
    main()
