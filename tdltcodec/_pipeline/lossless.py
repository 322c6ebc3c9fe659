"""Lossless files: the paper's reversible mapping, or an embedded stream followed by the exact layer."""

from tdltcodec._container.file import File
from tdltcodec._exact.layer import encode_exact, might_fit, wants_guide
from tdltcodec._exact.tile import UNLIMITED
from tdltcodec._pipeline.cut import LEAST_PICTURE
from tdltcodec._pipeline.decoder import decode_guide
from tdltcodec._pipeline.lossy import FAST, Options, prepare
from tdltcodec._pipeline.scheme import builtin
from tdltcodec._pipeline.source import Image
from tdltcodec._pipeline.stopwatch import stage
from tdltcodec._rectangle import Rectangle

_FAST_REVERSIBLE = builtin("8x16-5")
_GUIDE_BPP = 1.0
_PREVIEW_SHARE = 128  # an exact layer that needs no guide gets a preview of one part in this many


def lossless_file(image: Image, options: Options) -> File:
    scheme = options.scheme or (_FAST_REVERSIBLE if options.effort == 1 else None)
    if scheme and scheme.reversible:
        embedder, file = prepare(image, options._replace(scheme=scheme), reversible=True)
        return file._replace(header=file.header._replace(lossless=True), embedded=embedder.code(0).data)
    if not wants_guide(image.pixels):
        return _with_preview(image, _with_exact_layer(image, image.file, options), options)
    return _with_exact_layer(image, lossy_part(image, options), options)


def lossy_part(image: Image, options: Options) -> File:
    """Of a lossless photograph."""
    return _of_about(image, int(_GUIDE_BPP * Rectangle.of(image.pixels).area / 8), options)


def exact_within(image: Image, budget: int, options: Options) -> File | None:
    """The exact image, if a quick look says that it might fit the budget, and it does."""
    if options.effort == 1 or not might_fit(image.pixels, budget):
        return None
    bare = _with_exact_layer(image, image.file, options, budget)
    if bare.size > budget:
        return None
    cuttable = lossless_file(image, options) if wants_guide(image.pixels) else _with_preview(image, bare, options)
    return cuttable if cuttable.size <= budget else bare


def _with_exact_layer(image: Image, file: File, options: Options, limit: int = UNLIMITED) -> File:
    guide = decode_guide(file, Rectangle.of(image.pixels), options.threads) if file.embedded else None
    with stage("exact layer"):
        exact = encode_exact(image.pixels, file.header.maximum, guide, options.effort, options.threads, limit)
    header = file.header._replace(lossless=True, guided=guide is not None, effort=options.effort)
    return file._replace(header=header, exact=exact)


def _with_preview(image: Image, file: File, options: Options) -> File:
    """So that even this file has a picture to show when it is cut."""
    saved = image.pixels.size * file.header.bits // 8 - len(file.exact)  # nothing, for noise
    length = min(len(file.exact) // _PREVIEW_SHARE, saved)
    if length < LEAST_PICTURE // 2:
        return file
    preview = _of_about(image, length, options._replace(scheme=options.scheme or FAST))
    return preview._replace(header=preview.header._replace(lossless=True), exact=file.exact)


def _of_about(image: Image, length: int, options: Options) -> File:
    """A lossy file whose length need not be exact, so one pass will do, to the end of a bit-plane."""
    embedder, file = prepare(image, options)
    embedder.adapt(embedder.forecast.step_for_length(length))
    data, natural_length = embedder.code(embedder.forecast.step_for_length(length), length)
    return file._replace(embedded=data[: min(max(natural_length, length * 9 // 10), length)])
