from pathlib import Path

import pytest

from bit_templates import formats
from bit_templates.format import CardFormat
from cardsim.fingers import load_finger


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    from cardsim.cli.main import run

    folder = tmp_path_factory.mktemp("images")
    assert run(["synth", str(folder), "--images", "--fingers", "2", "--impressions", "2"]) == 0
    return folder


@pytest.mark.parametrize(
    "target", [each for each in formats.all_formats() if each.writable], ids=lambda each: each.name
)
def test_an_image_becomes_every_format_which_is_conformant_and_matches(cli, images, target):
    named = ["--format", target.name] if isinstance(target, CardFormat) else []
    assert cli("convert", images / "101_1.png", "out", "--to", target.name, "--plot", "out.svg").code == 0
    assert Path("out").read_bytes().startswith(b"\x7f\x2e" if named else target.magic)
    assert Path("out.svg").stat().st_size > 1000
    assert [cli(command, "out", *named).code for command in ("validate", "inspect")] == [0, 0]
    cli("new", "c.json", "--profile", target.family)
    assert cli("enroll", "out", "--card", "c.json", *named).code == 0
    assert [cli("verify", images / name, "--card", "c.json").code for name in ("102_1.png", "101_2.png")] == [1, 0]


def test_the_bit_names_the_format_and_its_limits(cli, images, data):
    group = data / "dumps" / "opensc-tool.txt"
    result = cli(
        "convert", images / "101_1.png", "out", "--bit", group, "--finger", "left-index", "--max-size", 300, "--json"
    ).json
    assert (result["format"], len(result["notes"]) > 0) == ("skeletal-compact", True)
    assert 0.95 * 300 <= result["size"] - 5 <= 300
    assert cli("validate", "out", "--bit", group, "--finger", "left-index").code == 0


def test_the_coordinate_extension_survives_without_its_bit(cli, data):
    bit, finger = "7F6013A1118702010188020005B10781020C3C820129", load_finger(data / "records" / "finger.wsq").value
    assert cli("convert", data / "records" / "finger.wsq", "card", "--bit", bit).code == 0
    for hint in (["--format", "minutiae-compact"], ["--bit", bit]):
        assert cli("convert", "card", "record", "--to", "iso-2005", *hint).code == 0
        lowest = load_finger("record").value.minutiae[-1]
        assert 255 < lowest.y < 10 * finger.height
        assert f"({lowest.x}, {lowest.y})" in cli("inspect", "card", "--all", *hint).out
    assert f"({lowest.x}, {lowest.y})" in cli("inspect", "card", "--all").out


def test_a_formats_settings_are_flags(cli, images):
    words = ["convert", images / "101_1.png", "out", "--to", "minutiae-compact", "--max-size", 50]
    assert "farthest from the centre" in cli(*words, "--truncation", "distance").err
    assert "has no setting" in cli(*words, "--method", "dft").err


def test_a_record_converts_to_itself(cli, data):
    source = data / "records" / "iso19794p2v2005.dat"
    assert cli("convert", source, "out", "--to", "iso-2005").code == 0
    assert Path("out").read_bytes() == source.read_bytes()


def test_synth_is_seeded_and_keeps_what_is_there(cli):
    for folder, seed in (("a", 0), ("b", 0), ("c", 1)):
        assert cli("synth", folder, "--fingers", 1, "--impressions", 1, "--seed", seed).code == 0
    a, b, c = (Path(folder, "101_1.fmr").read_bytes() for folder in "abc")
    assert a == b != c
    assert (cli("synth", "a", "--seed", 1).code, len(list(Path("a").iterdir()))) == (2, 1)


def test_match_explains(cli, images):
    ran = cli("match", images / "101_1.png", images / "101_2.png", "--json", "--plot", "m.png")
    assert (ran.code, ran.json["score"] >= ran.json["threshold"], len(ran.json["pairs"]) > 12) == (0, True, True)
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")
    assert cli("match", images / "101_1.png", images / "102_2.png").code == 1
