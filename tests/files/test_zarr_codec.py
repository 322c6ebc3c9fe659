import subprocess
import sys

import dask.array
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster
from files.makers import scene

import tdltcodec
from tdltcodec.zarr import TdltCodec


def stored(data, codec, chunks=None, store=None, **options):
    layout = {"shape": data.shape, "dtype": data.dtype, "chunks": chunks or data.shape} | options
    array = zarr.create_array({} if store is None else store, serializer=codec, compressors=None, **layout)
    array[...] = data
    return array


@pytest.mark.parametrize("dtype", ["uint8", "uint16", ">u2", "int16"])
@pytest.mark.parametrize(
    "shape", [(), (9,), (9, 3), (7, 9, 2), (7, 9, 3), (7, 9, 4), (3, 7, 9), (2, 1, 7, 9, 4), (7, 9, 1)]
)
def test_any_chunk_is_lossless_by_default(dtype, shape):
    data = np.random.default_rng(1).integers(0, 65536, shape).astype(dtype)
    np.testing.assert_array_equal(stored(data, TdltCodec(effort=1))[...], data)


def test_edge_chunks_and_shards():
    np.testing.assert_array_equal(stored(scene(), TdltCodec(), (20, 20, 3), shards=(40, 60, 3))[...], scene())


@pytest.mark.parametrize("channels", [2, 4])
def test_no_channel_is_taken_for_alpha(channels):
    data = np.dstack([scene()[..., : channels - 1], np.zeros((96, 128), np.uint8)])
    error = stored(data, TdltCodec(psnr=40))[...].astype(float) - data
    assert 10 * np.log10(255**2 / np.mean(error**2)) >= 40


def test_a_chunk_is_an_ordinary_file_within_its_budget(tmp_path):
    stored(scene(), TdltCodec(ratio=16), store=tmp_path)
    chunk = (tmp_path / "c/0/0/0").read_bytes()
    assert len(chunk) <= scene().nbytes / 16
    assert tdltcodec.decode(chunk).shape == scene().shape


def test_a_chunk_of_another_shape_is_refused(tmp_path):
    array = stored(scene(), TdltCodec(), store=tmp_path)
    (tmp_path / "c/0/0/0").write_bytes(tdltcodec.encode(scene(128, 96)))
    with pytest.raises(tdltcodec.FormatError, match="another array"):
        array[...]


def test_wrong_settings_fail_before_anything_is_written():
    with pytest.raises(tdltcodec.ArgumentError):
        TdltCodec(ratio=8, psnr=40)
    with pytest.raises(tdltcodec.ArgumentError, match="float32"):
        stored(np.zeros((4, 4), np.float32), TdltCodec())


def test_a_cluster_writes_and_reads_and_zarr_finds_the_codec_unaided(tmp_path):
    data = np.moveaxis(scene(), 2, 0) * np.uint16(251)
    target = stored(np.zeros_like(data), TdltCodec(effort=1), (1, 48, 64), tmp_path)
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**local) as cluster, Client(cluster):
        dask.array.from_array(data, chunks=target.chunks).store(target, lock=False)
        np.testing.assert_array_equal(dask.array.from_zarr(str(tmp_path)).compute(), data)
    script = "import sys, zarr; print(zarr.open_array(sys.argv[1])[...].sum())"
    assert int(subprocess.check_output([sys.executable, "-c", script, tmp_path])) == data.sum()
