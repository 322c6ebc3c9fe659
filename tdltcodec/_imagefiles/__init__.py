"""Reading and writing other people's formats. Each format's libraries are imported when a file needs them."""

from tdltcodec._imagefiles.finding import find_images
from tdltcodec._imagefiles.picture import Picture
from tdltcodec._imagefiles.reading import read_image

__all__ = ["Picture", "find_images", "read_image"]
