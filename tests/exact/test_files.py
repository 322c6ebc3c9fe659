"""What the exact layer does for whole files."""

import numpy as np
import pytest
from exact.pictures import noise, photograph, screenshot

import tdltcodec
from tdltcodec._container.file import parse


def lossless(pixels, **options):
    data = tdltcodec.encode(pixels, **(options or {"lossless": True}))
    np.testing.assert_array_equal(tdltcodec.decode(data), pixels, strict=True)
    return data


@pytest.mark.parametrize("effort", [2, 3])
def test_a_photograph_starts_with_about_one_bit_a_pixel_of_lossy_picture(effort):
    file = parse(lossless(photograph(200, 200), lossless=True, effort=effort), False)
    assert file.header.guided
    assert 4500 <= len(file.embedded) <= 5000


def test_a_screenshot_is_exact_at_16_to_1_and_spends_little_on_a_preview():
    file = parse(lossless(screenshot(560, 700), ratio=16), False)
    assert not file.header.guided
    assert len(file.embedded) < 0.01 * len(file.exact)


@pytest.mark.parametrize("side", [32, 40, 200])
def test_noise_grows_by_at_most_one_part_in_a_hundred(side):
    pixels = noise(side, side)
    assert len(lossless(pixels)) <= 1.01 * pixels.size


def test_a_tiled_photograph_costs_little_more_than_one_tile():
    tile = photograph(60, 60)
    assert len(lossless(np.tile(tile, (5, 5, 1)))) < 2 * len(lossless(tile))
