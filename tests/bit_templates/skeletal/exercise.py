"""Everything that can be done with untrusted bytes. Nothing but our own errors may come of it."""

from contextlib import suppress

from apdu.tlv import InputError, Severity
from bit_templates.bit import Purpose
from bit_templates.data_template import DataTemplate
from bit_templates.skeletal.formats import COMPACT_CARD, NORMAL_CARD, RECORD


def exercise_record(data):
    RECORD.describe(data)
    RECORD.validate(data)
    with suppress(InputError):
        for view in RECORD.read(data).value.views[:1]:
            _use(view)


def exercise_card(data):
    with suppress(InputError):
        template = DataTemplate.read(data)
        for card in (COMPACT_CARD, NORMAL_CARD):
            bit = card.build_bit({"features": 0x3F})
            card.validate(template, bit)
            for part in template.standard_objects:
                card.describe(part, template, bit)
            if view := card.check(template, bit, Purpose.VERIFY).value:
                _use(view)


def _use(view):
    view.sketch()
    with suppress(InputError):
        assert RECORD.read(RECORD.write([view], {}).data).value.views
    with suppress(InputError):
        bit = COMPACT_CARD.build_bit({"max_size": 60, "features": 0x3F})
        template = COMPACT_CARD.fit(view, bit, Purpose.VERIFY, {}).template
        problems = COMPACT_CARD.check(template, bit, Purpose.VERIFY).problems
        assert all(problem.severity is not Severity.ERROR for problem in problems)
