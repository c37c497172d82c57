"""A picture as PNG, quickly.

Pillow tries five filters on every row, which took half of a frame's time and cannot be turned
off. A plot is mostly flat colour, and compresses as well with no filter.
"""

import struct
import zlib

import numpy as np
from PIL.Image import Image

SIGNATURE = b"\x89PNG\r\n\x1a\n"
BITS, TRUE_COLOUR = 8, 2


def to_png(picture: Image) -> bytes:
    """`picture` is in RGB."""
    width, height = picture.size
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # a row starts with 0, for "no filter"
    rows[:, 1:] = np.asarray(picture).reshape(height, 3 * width)
    header = struct.pack(">IIBBBBB", width, height, BITS, TRUE_COLOUR, 0, 0, 0)
    pixels = zlib.compress(rows.data, level=1)
    return SIGNATURE + _chunk(b"IHDR", header) + _chunk(b"IDAT", pixels) + _chunk(b"IEND", b"")


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
