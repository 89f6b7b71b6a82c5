"""The link against a stand-in for vpcd, which can split and join frames at will."""

import queue
import socket
import threading

import pytest

from cardsim.card.vpcd import VpcdLink
from tests.support import SELECT, enrol, h, verify


def frame(body):
    return len(body).to_bytes(2) + body


@pytest.fixture
def driver(card):
    reports = queue.Queue()
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(20)
        link = VpcdLink(card, port=listener.getsockname()[1], report=reports.put)
        thread = threading.Thread(target=link.run)
        thread.start()
        try:
            assert "pcscd exits when idle" in reports.get(timeout=20)
            listener.listen()
            yield listener
        finally:
            link.stop()
            thread.join()


def converse(listener, segments, answers):
    connection, _ = listener.accept()
    with connection, connection.makefile("rb") as stream:
        connection.settimeout(20)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for segment in segments:
            connection.sendall(segment)
        return [stream.read(int.from_bytes(stream.read(2))) for _ in range(answers)]


def test_frames_joined_and_split_and_a_reconnection(driver, card):
    joined = frame(b"\1") + frame(b"\4") + frame(h("00A4040005A000000003")) + frame(SELECT) + frame(b"\4")
    split = [bytes([each]) for each in frame(enrol())]
    answers = converse(driver, [joined, *split, frame(verify(2))], 6)
    assert answers == [card.atr, h("6A82"), h("9000"), card.atr, h("9000"), h("63C4")]
    again = [h("00210081"), SELECT, h("00210081"), b"\2", h("00210081")]
    assert converse(driver, map(frame, again), 4) == [h("6985"), h("9000"), h("63C4"), h("6985")]
