import io
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

from cardsim.cli.shell import completions
from tests.support import CARDSIM, SELECT, TEST_KEY, apdu, enrol, template, write_fingers

TARGET = ("--card", "c.json")


@pytest.fixture
def tool(cli):
    write_fingers("fingers")
    cli("new", "c.json")
    return cli


def statuses(ran):
    return [each["sw"] for each in ran.json["exchanges"]]


def test_send_fetches_and_chains_unless_raw(tool):
    long = apdu("00210081", bytes(300)).hex()
    ran = tool("send", SELECT.hex(), "00CA7F6110", long, *TARGET, "--json", "--trace")
    assert (statuses(ran), ran.err.count("> ")) == (["9000", "9000", "6A88"], 5)
    ran = tool("send", SELECT.hex(), "00CA7F6110", long, "0021008109AA", *TARGET, "--json", "--trace", "--raw")
    assert (statuses(ran), ran.err.count("> ")) == (["9000", "6134", "6A88", "6700"], 4)


def test_send_takes_unquoted_bytes_and_expectations(tool):
    assert tool("send", *SELECT.hex(" ").split(), "=9000", "00210081=6A88", *TARGET).code == 0
    ran = tool("send", "00210081", "=9000", SELECT.hex(), *TARGET, "--json")
    assert (ran.code, statuses(ran), "nothing selected" in ran.err) == (1, ["6985"], True)


def test_a_script_with_fingers_and_a_secure_channel(tool):
    Path("fingers/script").write_text(
        f"{SELECT.hex()} =9000\n00CA7F6100 =7F61*9000\nenroll 1_1.fmr\n00440000\nenroll 2_1.fmr =6982\n"
        "verify 2_1.fmr --finger right-index =63Cx\nreset\nselect\n002C0381 =6982\n"
    )
    assert tool("run", "fingers/script", *TARGET).code == 0
    ran = tool(
        "send", "secure", "002C0381", "00210081", "verify fingers/1_2.fmr", *TARGET, "--issuer-key", TEST_KEY, "--json"
    )
    assert statuses(ran) == ["9000", "9000", "63C5", "9000"]


@pytest.mark.parametrize(
    "line", ["00A404", "verify missing.fmr", "verify fingers/1_2.fmr --colour", "secure", "select now"]
)
def test_nothing_is_sent_if_a_later_line_is_wrong(tool, line):
    Path("script").write_text(f"select\n00440000\n{line}\n")
    ran = tool("run", "script", *TARGET, "--trace")
    assert (ran.code, ran.err.count("\n"), "line 3" in ran.err) == (2, 1, True)


def test_a_failed_expectation_stops_the_script_unless_told(tool):
    Path("script").write_text("select\n00210081 =9000\n00440000\n")
    ran = tool("run", "script", *TARGET, "--json")
    assert (ran.code, len(statuses(ran)), ran.err) == (1, 2, "line 2: expected 9000, got 6A88\n")
    assert len(statuses(tool("run", "script", *TARGET, "--json", "--keep-going"))) == 3


@pytest.mark.parametrize("reveal", [[], ["--reveal"]])
def test_inspect_reads_a_trace_back_and_says_why(tool, reveal):
    too_few = apdu("00200081", template(1, 2).block.value[:30]).hex()
    ran = tool("send", "select", enrol().hex(), too_few, *TARGET, "--trace", *reveal)
    assert (template(1, 1).block.value.hex().upper() in ran.out) == bool(reveal)
    Path("trace").write_text(ran.err)
    assert "too few minutiae" in tool("inspect", "trace").out


def test_the_shell_decodes_and_goes_on_after_an_error(tool, monkeypatch):
    typed = "help\nselect\nnonsense\n00CA7F6100\nenroll fingers/1_1.fmr\nverify fingers/1_2.fmr\nquit\n00440000\n"
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    ran = tool("shell", *TARGET)
    assert (ran.code, ran.err.count("error"), "ACTIVATE" in ran.out) == (2, 1, False)
    assert all(words in ran.out for words in ("right index", "12 to 60 minutiae", "match (9000)"))


def test_completion(tool):
    assert [completions(each) for each in ("ve", "verify fi", "verify fingers/2_1", "enroll x --finger left-t")] == [
        ["verify "],
        ["fingers/"],
        ["fingers/2_1.fmr"],
        ["left-thumb"],
    ]


def test_at_a_terminal_tab_completes_and_the_history_keeps_no_secret(tool, tmp_path):
    ours, theirs = pty.openpty()
    environment = os.environ | {"XDG_STATE_HOME": str(tmp_path), "TERM": "dumb"}
    with subprocess.Popen(
        [*CARDSIM, "shell", *TARGET], stdin=theirs, stdout=theirs, stderr=theirs, env=environment
    ) as shell:
        os.close(theirs)
        for line in ("sel\t", "0020008008313233343536FFFF", "exit"):
            shown = b""
            while not shown.endswith(b"cardsim> "):
                shown += os.read(ours, 4096)
            os.write(ours, line.encode() + b"\n")
        assert shell.wait(60) == 0
    os.close(ours)
    assert (tmp_path / "cardsim" / "history").read_text().split() == ["select", "exit"]
