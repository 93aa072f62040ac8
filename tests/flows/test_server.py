"""The port that `serve` listens on."""

import os
import socket
from unittest.mock import patch

from cutreview.flows.server import listen


def test_answers_are_sent_without_waiting_for_an_acknowledgement():
    with patch.dict(os.environ), listen("127.0.0.1", 0) as listener, socket.create_connection(listener.getsockname()):
        connection, _ = listener.accept()
        with connection:
            assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
