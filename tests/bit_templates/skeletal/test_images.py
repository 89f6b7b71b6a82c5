"""Real fingers, from the image to the card. tests/benchmarks/skeletal.py does the same for all of them."""

import pytest

from bit_templates.skeletal.formats import NORMAL_CARD
from tests.bit_templates.skeletal.builders import fit
from tests.bit_templates.skeletal.references import on_ridges

pytest.importorskip("skimage")


@pytest.mark.parametrize(("folder", "width"), [("fvc2002-db1b", 197), ("fvc2004-db1b", 325), ("fvc2004-db2b", 167)])
def test_an_image_becomes_lines_on_its_ridges(data, folder, width):
    from bit_templates.extraction.pipeline import enhance
    from bit_templates.extraction.reader import read_image

    image = read_image((data / "fingers" / "images" / folder / "101_1.tif").read_bytes(), 500).value
    enhanced = enhance(image)
    fitted, view = fit(image, max_size=1024, features=0x3F)
    assert view.width == width
    assert on_ridges(view, fitted.shift, enhanced).mean() >= 0.95
    small, view = fit(fitted.whole, NORMAL_CARD, max_size=200)
    assert small.template.size >= 190
    assert on_ridges(view, small.shift, enhanced).mean() >= 0.95
