"""What matters when the bytes meet another implementation, or go from one format to another."""

from dataclasses import replace

import numpy as np
import pytest

from bit_templates.bit import Purpose
from bit_templates.formats import by_name, find_record_format
from bit_templates.skeletal.formats import COMPACT_CARD, NORMAL_CARD, RECORD
from bit_templates.sketch import Mark


def through(card_format, skeleton, settings):
    bit = card_format.build_bit(settings)
    return card_format.read(card_format.fit(skeleton, bit, Purpose.VERIFY, {}).template, bit).strict()


@pytest.mark.parametrize("size", [2048, 300])
def test_normal_lines_read_the_same_whether_or_not_their_start_is_rounded(finger, size):
    view = through(NORMAL_CARD, finger.skeleton(1), {"max_size": size})
    assert {line.start.direction % 4 for line in view.lines} == {0}


def test_extended_compact_data_becomes_a_record(finger):
    skeleton = finger.skeleton(1)
    moved = tuple(replace(ridge, points=ridge.points + np.array([15, 0])) for ridge in skeleton.ridges)
    view = through(COMPACT_CARD, replace(skeleton, ridges=moved, width=32.0), {})
    (written,) = RECORD.read(RECORD.write([view], {}).data).strict().views
    assert (written.lines, written.parameters.coordinate_bits) == (view.lines, 9)


def test_a_little_endian_identifier_is_recognised_and_fails_its_tests(finger):
    data = RECORD.write([finger.skeleton(1)], {}).data
    swapped = data[3::-1] + data[4:]
    assert [each.test for each in find_record_format(swapped).validate(swapped).failures] == ["1", "1.1"]
    assert "format identifier" in RECORD.describe(swapped).problems[0].message


def test_a_core_far_outside_the_image_does_not_stop_a_minutiae_record(finger):
    skeleton = replace(finger.skeleton(1), cores=(Mark("core", 1600, 5), Mark("core", 8, 9)))
    record = by_name("iso-2011")
    assert len(record.read(record.write([skeleton], {}).data).strict().views[0].cores) == 1
