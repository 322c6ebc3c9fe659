"""TIFF, through tifffile: any depth to 16 bits, any layout, signed samples and inks."""

import io
import math
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, RESUNIT

from tdltcodec._container.metadata import Metadata
from tdltcodec._errors import TdltError
from tdltcodec._imagefiles.picture import Picture, Request, density, unsupported_channels
from tdltcodec._imagefiles.samples import check_sample_type, from_array
from tdltcodec._imagefiles.tiff_exif import append_exif, extract_exif

_XMP, _ICC, _INK_SET = 700, 34675, 332
_UNITS_PER_INCH = {RESUNIT.INCH: 1, RESUNIT.CENTIMETER: 2.54}
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
_COLOUR_CHANNELS = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def read_tiff(file: BinaryIO, request: Request) -> Picture:
    with tifffile.TiffFile(file) as tiff:
        page = _choose_page(tiff, request)
        request.check_size(page.imagewidth, page.imagelength)
        _check_page(page, tiff.filehandle.size)
        plain_jpeg = page.compression in _JPEG and page.planarconfig == tifffile.PLANARCONFIG.CONTIG
        if page.photometric == PHOTOMETRIC.YCBCR and not plain_jpeg:
            picture = _read_ycbcr(file, page)
        else:
            picture = _interpret(page)
        return replace(picture, metadata=_read_metadata(file, page))


def _choose_page(tiff: tifffile.TiffFile, request: Request) -> Any:
    """Thumbnails, and a pyramid's smaller levels, are not pages."""
    every = [page.aspage() for page in tiff.pages]
    if not every or _has_broken_link(tiff):
        raise ValueError("it is cut short")
    pages = [page for page in every if not page.is_reduced] or every
    if tiff.is_dng or (pages[0].is_reduced and pages[0].subifds):
        raise TdltError("this is a camera's raw file; develop it to a 16-bit TIFF or PNG first")
    if pages[0].imagedepth > 1 or (len(every) == 1 and tiff.series[0].size > pages[0].size):
        raise TdltError("the file is a stack of images stored as one page; save the slices one by one")
    return pages[request.choose_frame(len(pages), "page")]


def _has_broken_link(tiff: Any) -> bool:
    """tifffile stops quietly at a link to a page that the file does not reach."""
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    link = tiff.filehandle.read(tiff.tiff.offsetsize)
    return int.from_bytes(link, "little" if tiff.byteorder == "<" else "big") >= tiff.filehandle.size


def _check_page(page: Any, file_size: int) -> None:
    if page.dtype is None:
        raise ValueError(f"samples of {page.bitspersample} bits")
    check_sample_type(page.dtype)
    if page.photometric not in _COLOUR_CHANNELS or page.tags.valueof(_INK_SET, 1) != 1:
        name = getattr(page.photometric, "name", page.photometric)
        raise TdltError(f"its colour space ({name}) is not supported; convert it to grey, RGB or CMYK")
    if page.samplesperpixel > 4:
        raise unsupported_channels(page.samplesperpixel)
    if page.samplesperpixel < _COLOUR_CHANNELS[page.photometric]:
        raise ValueError("it has too few channels for its colour space")
    if page.is_tiled and page.tilewidth * page.tilelength > max(2**26, 4 * page.size):
        raise ValueError("its tiles are far larger than the image")
    ends = [offset + count for offset, count in zip(page.dataoffsets, page.databytecounts, strict=True)]
    if len(ends) < math.prod(page.chunked) or max(ends) > file_size:  # tifffile would fill in zeros
        raise ValueError("it is cut short")


def _interpret(page: Any) -> Picture:
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]  # separate planes, H, W, interleaved samples
    samples = np.moveaxis(planes, 0, 2).reshape(page.imagelength, page.imagewidth, -1)
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8  # tifffile scales 5-6-5 to 8
    picture = from_array(samples, bits)
    if page.photometric == PHOTOMETRIC.PALETTE:
        picture = _from_palette(picture, page.colormap)
    elif page.photometric == PHOTOMETRIC.MINISWHITE:
        grey = picture.pixels[..., 0]
        grey[...] = ~grey if picture.signed else picture.maximum - grey
    picture = replace(picture, cmyk=page.photometric == PHOTOMETRIC.SEPARATED)
    if picture.alpha and not any(page.extrasamples):
        return replace(picture, notes=("its last channel has no stated meaning, and is taken as alpha",))
    return picture


def _from_palette(indexed: Picture, colormap: np.ndarray) -> Picture:
    """Palettes have 16 bits, but most hold 8: repeated, shifted or, against the standard, as they are."""
    if indexed.channels > 1 and indexed.maximum != 255:
        raise ValueError("a palette with alpha of other than 8 bits")
    palette = colormap.T
    if palette.max() < 256:
        palette = palette.astype(np.uint8)
    elif not (palette % 257).any() or not (palette % 256).any():
        palette = (palette >> 8).astype(np.uint8)
    maximum = np.iinfo(palette.dtype).max
    pixels = palette[indexed.pixels[..., 0]]
    if indexed.channels > 1:
        pixels = np.dstack([pixels, indexed.pixels[..., 1].astype(palette.dtype) * (maximum // 255)])
    return Picture(pixels, maximum)


def _read_ycbcr(file: BinaryIO, page: Any) -> Picture:
    """libtiff knows the subsampling and the matrix, which tifffile leaves to its caller."""
    import imagecodecs

    file.seek(0)
    pixels = imagecodecs.tiff_decode(file.read(), index=page.index, asrgb=True)
    return Picture(pixels[..., :3], 255)


def _read_metadata(file: BinaryIO, page: Any) -> Metadata:
    fields: dict[str, Any] = {}
    if "XResolution" in page.tags and "YResolution" in page.tags:
        across, down = (n / d if d else 0 for n, d in (page.tags[f"{a}Resolution"].value[:2] for a in "XY"))
        fields = density(across, down, _UNITS_PER_INCH.get(page.resolutionunit))
    for name, code in (("icc", _ICC), ("xmp", _XMP)):
        if tag := page.tags.get(code):
            file.seek(tag.valueoffset)
            fields[name] = file.read(tag.valuebytecount)
    premultiplied = EXTRASAMPLE.ASSOCALPHA in page.extrasamples
    return Metadata(exif=extract_exif(file, page), premultiplied=premultiplied, **fields)


def write_tiff(picture: Picture, file: BinaryIO) -> None:
    metadata, pixels = picture.metadata, picture.pixels
    options: dict[str, Any] = {"photometric": "minisblack" if picture.channels < 3 else "rgb"}
    if picture.cmyk:
        options["photometric"] = "separated"
    if picture.channels > 1:
        options["planarconfig"] = "contig"
    if picture.alpha:
        options["extrasamples"] = ["assocalpha" if metadata.premultiplied else "unassalpha"]
    if picture.signed or picture.maximum in (255, 65535):
        options |= {"compression": "zlib", "compressionargs": {"level": 1}, "predictor": True}
    else:
        options["bitspersample"] = picture.maximum.bit_length()
    if spacing := metadata.resolution or metadata.aspect:
        options |= {"resolution": spacing, "resolutionunit": "inch" if metadata.resolution else "none"}
    if metadata.xmp:
        options["extratags"] = [(_XMP, "B", len(metadata.xmp), metadata.xmp, True)]
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, pixels, byteorder="<", iccprofile=metadata.icc, metadata=None, software=False, **options)
    if metadata.exif:
        append_exif(buffer, metadata.exif)
    file.write(buffer.getbuffer())
