"""Drawing training pictures from folders of images."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

KEPT_ASIDE = 8  # every eighth image of a folder is never trained on
_SIDE = 512


def training_files(folders: list[Path]) -> list[Path]:
    listings = (sorted(folder.glob("*.png")) for folder in folders)
    return [path for paths in listings for index, path in enumerate(paths) if index % KEPT_ASIDE]


def draw_pictures(folders: list[Path], count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Crops shaped (H, W, C), flipped at random, one in seven grey. Large images come up more often."""
    paths = []
    for path in training_files(folders):
        with Image.open(path) as image:
            paths += [path] * max(1, image.width * image.height // (2 * _SIDE**2))
    for index in np.resize(rng.permutation(len(paths)), count):
        image = Image.open(paths[index]).convert("L" if rng.random() < 1 / 7 else "RGB")
        pixels = np.atleast_3d(image.reduce(2) if min(image.size) >= 2 * _SIDE and rng.random() < 0.5 else image)
        top, left = (rng.integers(max(length - _SIDE, 0) + 1) for length in pixels.shape[:2])
        pixels = pixels[top : top + _SIDE, left : left + _SIDE][:: rng.choice([1, -1]), :: rng.choice([1, -1])]
        yield np.ascontiguousarray(pixels.swapaxes(0, 1) if rng.random() < 0.25 else pixels)
