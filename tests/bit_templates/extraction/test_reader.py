import io
import struct
import subprocess
import sys
import zlib
from contextlib import suppress

import numpy as np
import pytest
import wsq  # noqa: F401 (it adds the format to Pillow)
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from bit_templates.errors import ImageError
from bit_templates.extraction.image import FingerImage
from bit_templates.extraction.reader import is_image, read_image, write_png
from tests.bit_templates.extraction.drawn import drawn

GREY = drawn().pixels[:200, :240]
PICTURE = Image.fromarray(GREY)
KINDS = ["PNG", "TIFF", "BMP", "JPEG"]


def saved(picture, kind, **options):
    file = io.BytesIO()
    picture.save(file, kind, **options)
    return file.getvalue()


def likeness(data):
    assert is_image(data)
    pixels = read_image(data).value.pixels
    assert pixels.dtype == np.uint8
    return np.corrcoef(pixels.ravel(), GREY.ravel())[0, 1]


@pytest.mark.parametrize(
    ("kind", "mode"),
    [
        *((kind, mode) for kind in KINDS for mode in ("L", "RGB")),
        *((kind, mode) for kind in ("PNG", "TIFF", "BMP") for mode in ("P", "RGBA")),
        ("PNG", "LA"),
        ("JPEG", "CMYK"),
        ("TIFF", "F"),
        ("WSQ", "L"),
    ],
)
def test_every_kind_and_mode_gives_the_same_grey(kind, mode):
    assert likeness(saved(PICTURE.convert(mode), kind)) > 0.98


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
@pytest.mark.parametrize("scale", [257, 16])
def test_sixteen_bits_are_scaled_and_not_clipped(kind, scale):
    assert likeness(saved(Image.fromarray(GREY.astype(np.uint16) * scale), kind)) > 0.999


@pytest.mark.parametrize(("kind", "options"), [("PNG", {}), ("BMP", {}), ("TIFF", {"compression": "group4"})])
def test_one_bit(kind, options):
    assert (read_image(saved(Image.fromarray(GREY > 128), kind, **options)).value.pixels == 255 * (GREY > 128)).all()


def test_ink_on_a_transparent_ground_lies_on_white():
    ink = Image.merge("LA", [Image.new("L", PICTURE.size), Image.fromarray(255 - GREY)])
    assert likeness(saved(ink, "PNG")) > 0.999


@pytest.mark.parametrize(("kind", "options"), [("JPEG", {}), ("TIFF", {}), ("TIFF", {"compression": "tiff_lzw"})])
def test_a_picture_stored_on_its_side_is_turned_up(kind, options):
    exif = Image.Exif()
    exif[0x0112] = 6
    assert likeness(saved(PICTURE.transpose(Image.Transpose.ROTATE_90), kind, exif=exif, **options)) > 0.98


def test_only_the_first_page_is_read():
    data = saved(PICTURE, "TIFF", save_all=True, append_images=[Image.new("L", (9, 9))], dpi=(500, 500))
    assert likeness(data) > 0.999
    assert "several images" in read_image(data).problems[0].message


@pytest.mark.parametrize("kind", KINDS)
def test_a_stated_resolution_is_believed(kind):
    reading = read_image(saved(PICTURE, kind, dpi=(569, 569)))
    assert (reading.value.dpi, reading.problems) == (569, ())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{}, {"dpi": (1, 1)}, {"dpi": (96, 96)}, {"dpi": (500, 0)}])
def test_an_unlikely_resolution_is_taken_for_500_with_a_warning(kind, options):
    data = saved(PICTURE, kind, **options)
    reading = read_image(data)
    assert reading.value.dpi == 500
    assert ["assuming 500 dpi" in problem.message for problem in reading.problems] == [True]
    overridden = read_image(data, 1000)
    assert (overridden.value.dpi, overridden.problems) == (1000, ())


def test_unequal_resolutions_give_square_pixels():
    image = read_image(saved(PICTURE, "PNG", dpi=(500, 250))).value
    assert (image.dpi, image.pixels.shape) == (500, (400, 240))


@pytest.mark.parametrize("dpi", [0, -500, 1e9, float("nan"), float("inf")])
def test_an_impossible_override_is_refused(dpi):
    with pytest.raises(ImageError, match="resolution must be"):
        read_image(saved(PICTURE, "PNG"), dpi)


def test_wsq_states_its_resolution_in_a_comment(data):
    reading = read_image((data / "records" / "finger.wsq").read_bytes().replace(b"PPI 500", b"PPI 600"))
    assert (reading.value.pixels.shape, reading.value.dpi, reading.problems) == ((768, 832), 600, ())


def test_png_round_trip():
    image = read_image(write_png(FingerImage(GREY, 1000))).value
    assert image.dpi == 1000
    assert (image.pixels == GREY).all()


@pytest.mark.parametrize("side", [5000, 60000])
def test_size_is_refused_from_the_header(side):
    png = saved(PICTURE, "PNG")
    header = b"IHDR" + struct.pack(">II", side, side) + png[24:29]
    huge_png = png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:60]
    huge_wsq = bytes.fromhex("FFA0 FFA2 0011 00FF") + struct.pack(">HH", side, side)
    for data in (huge_png, huge_wsq):
        with pytest.raises(ImageError, match=r"too large.*16,000,000"):
            read_image(data)


@pytest.mark.parametrize(
    ("kind", "options"), [*((kind, {}) for kind in (*KINDS, "WSQ")), ("TIFF", {"compression": "tiff_lzw"})]
)
def test_a_file_cut_short_is_refused_in_silence(kind, options, capfd):
    data = saved(PICTURE, kind, **options)
    for size in (20, len(data) // 2):
        with pytest.raises(ImageError, match=kind):
            read_image(data[:size])
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("kind", "options"), [("WSQ", {}), ("TIFF", {"compression": "tiff_adobe_deflate"})])
def test_damage_that_only_the_decoder_sees_is_refused_in_silence(kind, options, capfd):
    data = saved(PICTURE, kind, **options)
    with pytest.raises(ImageError, match="damaged"):
        read_image(data[:900] + b"\xff" * 200 + data[1100:])
    assert capfd.readouterr() == ("", "")


@given(st.sampled_from(KINDS), st.dictionaries(st.integers(0, 160), st.integers(0, 255), max_size=6))
def test_a_damaged_header_raises_nothing_but_image_error(kind, changes):
    data = bytearray(saved(PICTURE.crop((0, 0, 40, 40)), kind, dpi=(500, 500)))
    for at, value in changes.items():
        data[at] = value
    with suppress(ImageError):
        assert read_image(bytes(data)).value.pixels.ndim == 2


@pytest.mark.parametrize("data", [b"", b"FMR\0 20\0", b"BMa2V5IHRoYXQgaXMgYmFzZTY0", b"\xff\xd8", b"GIF89a"])
def test_other_bytes_are_no_image(data):
    assert not is_image(data)
    with pytest.raises(ImageError, match="not a PNG"):
        read_image(data)


def test_the_reader_imports_nothing_heavy_and_names_a_missing_extra():
    script = (
        "import sys; sys.modules['PIL'] = None; from bit_templates.extraction.reader import read_image;"
        "assert 'numpy' not in sys.modules; read_image(b'II*\\0')"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "needs the [image] extra" in done.stderr.splitlines()[-1]
