import contextlib
import os
import subprocess
import sys
import zlib

import numpy as np
import pytest
from exact.pictures import blurred, decode, disc, noise, photograph, round_trip, screenshot
from hypothesis import given, settings
from hypothesis import strategies as st

from tdltcodec._errors import FormatError
from tdltcodec._exact.layer import decode_exact, encode_exact, might_fit, wants_guide


@settings(max_examples=150)
@given(
    st.sampled_from([photograph, screenshot, noise]),
    st.tuples(st.integers(1, 70), st.integers(1, 70), st.integers(1, 4)),
    st.sampled_from([1, 2, 15, 255, 256, 1000, 4095, 65535]),
    st.sampled_from([None, blurred, np.zeros_like, np.flipud]),
    st.integers(1, 3),
)
def test_every_sample_comes_back(kind, shape, maximum, guide, effort):
    pixels = kind(*shape, maximum)
    round_trip(pixels, maximum, guide and guide(pixels), effort)


@pytest.mark.parametrize("kind", [photograph, screenshot])
@pytest.mark.parametrize("shape", [(1, 40000), (40000, 1)])
def test_strips_are_coded_and_shrink(kind, shape):
    pixels = kind(*shape)
    assert len(round_trip(pixels)) < 0.8 * pixels.size


def test_a_region_decodes_only_its_tiles_and_threads_change_nothing():
    pixels = photograph(1030, 1100, 1)
    guide, asked = blurred(pixels), []
    data = encode_exact(pixels, 255, guide, 2, 1)
    assert data == encode_exact(pixels, 255, guide, 2, 3)

    def crop(x, y, w, h):
        asked.append((x, y, w, h))
        return guide[y : y + h, x : x + w]

    for x, y, w, h in [(550, 515, 9, 7), (549, 3, 2, 512), (500, 500, 99, 77)]:
        region = decode_exact(data, pixels.shape, 255, crop, (x, y, w, h), 2)
        np.testing.assert_array_equal(region, pixels[y : y + h, x : x + w])
    assert asked == [(550, 515, 550, 515), (0, 0, 1100, 515), (0, 0, 1100, 1030)]


@pytest.mark.parametrize("maximum", [1, 255, 1023, 65535])
def test_noise_barely_grows(maximum):
    pixels = noise(64, 64, 3, maximum)
    assert len(round_trip(pixels, maximum)) <= 1.01 * pixels.size * maximum.bit_length() / 8


def test_simple_pictures_take_few_bytes():
    assert len(round_trip(noise(1, 1))) <= 5
    assert len(round_trip(np.full((2000, 2000, 1), 7, np.uint8))) <= 4
    assert len(round_trip(disc(512, 512), 2)) < 300
    assert len(round_trip(screenshot(280, 350))) < len(zlib.compress(screenshot(280, 350), 9)) / 2


def test_a_constant_channel_is_nearly_free():
    pixels = photograph(150, 150)
    opaque = np.dstack([pixels, np.full((150, 150), 255, np.uint8)])
    assert len(round_trip(opaque)) <= len(round_trip(pixels)) + 3


@pytest.mark.parametrize("stretch", [257, 16, 1.5])
def test_unused_values_are_nearly_free(stretch):
    pixels = photograph(150, 150)
    stretched = (pixels * float(stretch)).astype(np.uint16)
    assert len(round_trip(stretched, 65535)) < 1.01 * len(round_trip(pixels))


def test_a_guide_and_more_effort_both_help():
    pixels = photograph(150, 150)
    plain = len(round_trip(pixels))
    assert len(round_trip(pixels, guide=blurred(pixels))) < 0.95 * plain
    assert len(round_trip(pixels, effort=3)) < plain


def test_only_photographs_want_a_guide():
    pixels = photograph(200, 200)
    assert wants_guide(pixels)
    assert wants_guide(photograph(200, 200, 1, 65535))
    assert not wants_guide(pixels.astype(np.uint16) * 257)
    for other in (screenshot(200, 200), noise(200, 200), disc(200, 200), pixels & 192, pixels[:7]):
        assert not wants_guide(other)


def test_might_fit_misses_nothing_that_fits():
    y, x = np.mgrid[:200, :256].astype(np.uint8)
    patterns = [np.dstack([x, y, x + y]), (x + y)[..., None] % 2, np.tile(noise(16, 16), (12, 12, 1))]
    for pixels in (*patterns, screenshot(300, 300), disc(200, 200), photograph(200, 200), noise(1, 1)):
        assert might_fit(pixels, len(round_trip(pixels)))
    assert not might_fit(photograph(200, 200), 200 * 200 * 3 // 16)


@pytest.mark.parametrize("kind", [photograph, screenshot])
def test_a_limit_changes_only_a_layer_that_passes_it(kind):
    pixels = kind(90, 90, 4)
    data = round_trip(pixels)
    assert encode_exact(pixels, 255, None, 2, 1, limit=len(data)) == data
    larger = encode_exact(pixels, 255, None, 2, 1, limit=len(data) // 2)
    assert len(larger) > len(data)
    np.testing.assert_array_equal(decode(larger, pixels.shape, 255), pixels)


def _small_layers():
    for kind in (photograph, screenshot, noise):
        for channels, maximum, effort in [(1, 1000, 3), (3, 255, 2), (4, 65535, 2)]:
            pixels = kind(17, 23, channels, maximum)
            yield encode_exact(pixels, maximum, blurred(pixels), effort, 1), pixels, maximum


def test_a_cut_or_lengthened_layer_or_a_missing_guide_is_refused():
    for data, pixels, maximum in _small_layers():
        for wrong in (*(data[:length] for length in range(0, len(data), 7)), data + b"\0"):
            with pytest.raises(FormatError):
                decode(wrong, pixels.shape, maximum, pixels)
        with pytest.raises(FormatError):
            decode(data, pixels.shape, maximum)


def test_damage_gives_an_error_or_samples_in_range():
    random, decoded = np.random.default_rng(4), 0
    for data, pixels, maximum in _small_layers():
        for trial in range(60):
            wrong = bytearray(data)
            wrong[random.integers(len(data) if trial % 2 else 8)] ^= random.integers(1, 256)
            with contextlib.suppress(FormatError):
                assert decode(bytes(wrong), pixels.shape, maximum, blurred(pixels)).max() <= maximum
                decoded += 1
    assert decoded > 50


@pytest.mark.skipif(
    "NUMBA_BOUNDSCHECK" in os.environ or "TDLT_PLAIN_NUMBA" in os.environ, reason="plain Numba is forced"
)
def test_a_warm_run_never_imports_numba():
    script = """
import sys, numpy
from tdltcodec._exact.layer import encode_exact
for effort in 2, 3:
    encode_exact(numpy.arange(192, dtype="u1").reshape(8, 8, 3), 255, None, effort, 1)
print("numba" in sys.modules)"""
    runs = [subprocess.run([sys.executable, "-c", script], capture_output=True, text=True) for _ in range(2)]
    assert runs[1].stdout == "False\n", runs[1].stderr
