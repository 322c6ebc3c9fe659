"""Trains SPIHT's probability models. Needs the `train` extra.

    python scripts/train_entropy.py FOLDER... [--effort 2] [--pictures 700] [--steps 12000]

New models are a new format: files made with the old ones would no longer decode.
"""

from pathlib import Path

import click
import numpy as np
import torch
from training.networks import Shape, fit
from training.pictures import draw_pictures
from training.recording import record
from training.taps import CANDIDATES

from tdltcodec._entropy import model
from tdltcodec._native.tables import write_tables

# For coefficients, sets and signs. Effort 1 sends signs as they are.
SHAPES = {
    1: (Shape(12, (16,), rich=False), Shape(8, (16,), rich=False)),
    2: (Shape(48, (48,), rich=True), Shape(40, (32,), rich=True), Shape(32, (48,), rich=True)),
    3: (Shape(80, (128, 32), rich=True), Shape(64, (64, 32), rich=True), Shape(56, (128, 32), rich=True)),
}
NO_SIGN_NETWORK = {
    "signs.taps": np.zeros((0, 4), np.int8),
    "signs.biases": np.zeros(0, np.int32),
    "signs.rows": np.zeros(0, np.int8),
}


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--effort", "efforts", type=click.IntRange(1, 3), multiple=True, default=(1, 2, 3))
@click.option("--pictures", default=700, help="How many crops to code.")
@click.option("--steps", default=12000, help="Training steps for each network.")
@click.option("--seed", default=1)
def main(folders: tuple[Path, ...], efforts: tuple[int, ...], pictures: int, steps: int, seed: int) -> None:
    torch.set_num_threads(1)
    for effort in efforts:
        torch.manual_seed(seed)
        rng = np.random.default_rng(seed)
        records, odds = record(draw_pictures(list(folders), pictures, rng), effort, rng)
        tables = {"odds": odds, **NO_SIGN_NETWORK}
        for name, data, taps, shape in zip(model.NETWORK_NAMES, records, CANDIDATES, SHAPES[effort], strict=False):
            tables |= fit(name, data, taps, shape, steps)
        write_tables(model.MODEL_FOLDER / f"effort{effort}.bin", tables)


if __name__ == "__main__":
    main()
