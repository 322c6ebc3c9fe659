import numpy as np
import pytest

import tdltcodec
from tdltcodec.design import Design, build, load, make_dyadic

Y, X = np.mgrid[:75, :101]
PICTURE = (128 + 60 * np.sin(X / 9 + Y / 14) + 40 * np.sin(X * Y / 300)).astype(np.uint8)


def encode_with(design, path, **target):
    design.save(path)
    data = tdltcodec.encode(PICTURE, transform=str(path), effort=1, **target)
    path.unlink()
    return data


def squared_error(data):
    return np.mean((tdltcodec.decode(data) - PICTURE.astype(float)) ** 2)


@pytest.mark.parametrize(
    ("model", "size"),
    [("tdlt-i", "4x8"), ("tdlot-ii", "8x14"), ("tdlt", "8x16"), ("tdlot", "16x32"), ("tdlt-iv", "32x64")],
)
def test_a_file_decodes_without_its_design(model, size, tmp_path):
    data = encode_with(build(model, size), tmp_path / "design.json", psnr=45)
    assert tdltcodec.probe(data).transform == "custom"
    assert 45 <= 10 * np.log10(255**2 / squared_error(data)) < 47


@pytest.mark.parametrize("block", [4, 8, 32])
@pytest.mark.parametrize("scale", [0.5, 2])
def test_the_harshest_accepted_designs_do_not_overflow(block, scale, tmp_path):
    stages = [("scale", 0, 0, scale), ("scale", 1, 1, scale), ("lift", 0, 1, 3.7)]
    Design(block, 2, stages).save(tmp_path / "harsh.json")
    noise = np.random.default_rng(0).choice(np.array([0, 65535], np.uint16), (64, 64))
    data = tdltcodec.encode(noise, transform=tmp_path / "harsh.json", effort=1, psnr=45)
    assert np.mean((tdltcodec.decode(data) / 65535 - noise / 65535) ** 2) <= 10**-4.5


def test_the_design_is_what_codes_the_picture(tmp_path):
    path = tmp_path / "design.json"
    lapped, plain = (encode_with(d, path, size=700) for d in (build("tdlt-iii", "8x16"), build("dct", "8")))
    assert squared_error(lapped) < 0.8 * squared_error(plain)


def test_a_dyadic_design_without_scales_is_lossless(tmp_path):
    design = make_dyadic(build("tdlt-iii", "8x16", scaling=False), 62)
    assert squared_error(encode_with(design, tmp_path / "design.json", lossless=True)) == 0


def test_a_saved_named_transform_codes_as_its_name_does(tmp_path):
    saved = encode_with(load("8x16-1"), tmp_path / "design.json", psnr=40)
    named = tdltcodec.encode(PICTURE, transform="8x16-1", effort=1, psnr=40)
    np.testing.assert_array_equal(tdltcodec.decode(saved), tdltcodec.decode(named))
