import io

import numpy as np
import pytest
from files.makers import CAMERA, EXPOSURE, MAKE, ORIENTATION, exif, noise, saved
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps

from tdltcodec._container.metadata import Metadata
from tdltcodec._imagefiles import Picture, read_image
from tdltcodec._imagefiles.orientation import upright


@pytest.mark.parametrize("number", range(1, 9))
@pytest.mark.parametrize("name, byte_order", [("PNG", "<"), ("JPEG", ">"), ("TIFF", "<"), ("AVIF", ">")])
def test_every_orientation_is_applied_once(number, name, byte_order):
    data = saved(noise(), name, exif=exif(number, byte_order))
    picture = read_image(data)
    np.testing.assert_array_equal(picture.pixels, ImageOps.exif_transpose(Image.open(io.BytesIO(data))))
    tags = Image.Exif()
    tags.load(picture.metadata.exif)
    assert (tags.get(ORIENTATION, 1), tags[MAKE], tags.get_ifd(CAMERA)[EXPOSURE]) == (1, "Acme", 0.5)
    np.testing.assert_array_equal(upright(picture).pixels, picture.pixels)


@pytest.mark.parametrize("xmp", [b'<a tiff:Orientation="6"/>', b"<tiff:Orientation>6</tiff:Orientation>"])
def test_xmp_counts_only_without_exif_and_is_reset_either_way(xmp):
    for stated, shape in ((None, (13, 11, 3)), (exif(1)[6:], (11, 13, 3))):
        picture = upright(Picture(noise(), 255, metadata=Metadata(exif=stated, xmp=xmp)))
        assert (picture.pixels.shape, picture.metadata.xmp) == (shape, xmp.replace(b"6", b"1"))


def test_sizes_and_resolution_turn_with_the_picture():
    tags = Image.Exif()
    tags.update({ORIENTATION: 6, CAMERA: {0xA002: 13, 0xA003: 11}})
    metadata = Metadata(exif=tags.tobytes()[6:], resolution=(100, 200))
    turned = upright(Picture(noise(), 255, metadata=metadata)).metadata
    tags = Image.Exif()
    tags.load(turned.exif)
    assert (turned.resolution, tags.get_ifd(CAMERA)) == ((200, 100), {0xA002: 11, 0xA003: 13})


@given(st.integers(1, 80), st.integers(0, 79), st.integers(0, 255))
def test_damaged_exif_travels_at_its_own_length(length, position, value):
    damaged = bytearray(exif(6)[6:][:length])
    damaged[position % len(damaged)] = value
    assert len(upright(Picture(noise(), 255, metadata=Metadata(exif=damaged))).metadata.exif) == len(damaged)
