"""The README's one table: each codec's standing in size and time."""

from collections.abc import Sequence

from tdltcodec._bench.metrics import PSNR, SSIMULACRA2, Metric
from tdltcodec._bench.records import Record, distinct, select
from tdltcodec._bench.report import mean_bpp, ratio_cell
from tdltcodec._bench.table import ABSENT, Table, counted, number
from tdltcodec._bench.timing import RATIO


def headline(records: Sequence[Record]) -> Table:
    """From the records of --peers, --lossless and --speed on one set of images."""
    curves = select(records, "curve", metric=PSNR.name)
    names = distinct(curves, "codec")
    header = [
        "Codec",
        f"Bytes at equal PSNR, against {PSNR.anchor}",
        f"Bytes at equal SSIMULACRA2, against {SSIMULACRA2.anchor}",
        "Lossless, bits per pixel",
        "Encode time",
        "Decode time",
    ]
    rows = [
        [
            name,
            _bd_rate(records, name, PSNR),
            _bd_rate(records, name, SSIMULACRA2),
            f"{mean_bpp(files):.2f}" if (files := select(records, "lossless", codec=name)) else ABSENT,
            _time(records, name, "encode_ms"),
            _time(records, name, "decode_ms"),
        ]
        for name in names
    ]
    title = (
        f"On {counted(len(distinct(curves, 'image')), 'Kodak photograph')}; lower is better throughout. "
        f"{PSNR.anchor} is JPEG 2000. Times are multiples of its time, on one thread at `-r {RATIO}`. "
        "For SSIMULACRA2, tdlt has `--tune visual`."
    )
    return Table(title, header, rows)


def _bd_rate(records: Sequence[Record], name: str, metric: Metric) -> str:
    if name == metric.anchor:
        return "0%"
    for rate in select(records, "bd_rate", metric=metric.name, against=metric.anchor):
        if rate["codec"] in (name, f"{name} --tune {metric.tune}"):
            return number(rate["percent"], "+.1f", "%")
    return ABSENT


def _time(records: Sequence[Record], name: str, key: str) -> str:
    times = {time["codec"]: time[key] for time in select(records, "time", ratio=RATIO)}
    return ratio_cell(times[name] / times[PSNR.anchor]) if {name, PSNR.anchor} <= times.keys() else ABSENT
