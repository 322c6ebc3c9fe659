"""Compression beside the peers: rate-distortion curves with their BD-rates, and lossless sizes."""

import itertools
from collections.abc import Sequence
from statistics import fmean

from tdltcodec._bench.codecs import Codec
from tdltcodec._bench.corpus import Sample
from tdltcodec._bench.meter import Meter
from tdltcodec._bench.metrics import Metric
from tdltcodec._bench.records import Record, Runner, distinct, finite, select


def describe(codecs: Sequence[Codec]) -> list[Record]:
    return [{"kind": "codec", "codec": c.name, "version": c.version, "settings": c.settings} for c in codecs]


def rate_distortion(codecs: Sequence[Codec], samples: Sequence[Sample], metric: Metric, runner: Runner) -> list[Record]:
    def curve(job: tuple[Sample, Codec]) -> Record:
        sample, codec = job
        points = [[round(bpp, 5), finite(score)] for bpp, score in Meter(codec, sample.pixels).sweep(metric)]
        return {"kind": "curve", "metric": metric.name, "codec": codec.name, "image": sample.name, "points": points}

    curves = runner.together(metric.label, curve, list(itertools.product(samples, codecs)))
    return curves + bd_rates(curves, metric)


def bd_rates(records: Sequence[Record], metric: Metric) -> list[Record]:
    """Of every codec against every other, as the mean over the images where their curves overlap."""
    from tdltcodec._bench.curves import Curve, bd_rate

    curves = {
        name: [Curve.through(record["points"]) for record in select(records, "curve", codec=name)]
        for name in distinct(records, "codec")
    }
    results = []
    for name, anchor in itertools.permutations(curves, 2):
        each = [bd_rate(*pair, metric) for pair in zip(curves[name], curves[anchor], strict=True)]
        known = [percent for percent in each if percent is not None]
        results.append(
            {
                "kind": "bd_rate",
                "metric": metric.name,
                "codec": name,
                "against": anchor,
                "percent": round(fmean(known), 2) if known else None,
                "images": len(known),
            }
        )
    return results


def lossless_sizes(codecs: Sequence[Codec], samples: Sequence[Sample], runner: Runner) -> list[Record]:
    def size(job: tuple[Sample, Codec]) -> Record:
        sample, codec = job
        return {
            "kind": "lossless",
            "codec": codec.name,
            "image": sample.name,
            "pixels": sample.pixels.shape[0] * sample.pixels.shape[1],
            "bytes": Meter(codec, sample.pixels).exact_size(),
        }

    return runner.together("lossless", size, list(itertools.product(samples, codecs)))
