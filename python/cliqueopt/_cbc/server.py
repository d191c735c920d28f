"""The helper process: runs each request on a `Backend`, and ends when its parent does.

CBC releases the GIL while it works, so the threads that watch the parent always get to run.
"""

import os
import queue
import threading
import time
import traceback
from typing import IO, Any

from . import wire
from .backend import Backend

# The closed pipe normally ends the helper. This check covers a pipe that a fork has kept open.
PARENT_CHECK_SECONDS = 0.5


def serve(parent: int) -> None:
    """Answers the requests on standard input until the process ``parent`` is gone."""
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with open(os.dup(0), "rb", buffering=0) as source, open(os.dup(1), "wb", buffering=0) as sink:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        threading.Thread(target=_listen, args=(source, requests), daemon=True).start()
        if os.getppid() == parent:  # Otherwise a launcher stands between the two.
            threading.Thread(target=_watch, args=(parent,), daemon=True).start()
        sink.write(wire.GREETING)
        backend = Backend(lambda *event: wire.send(sink, ("event", event)))
        while True:
            name, arguments = requests.get()
            try:
                reply = ("done", getattr(backend, name)(*arguments))
            except Exception:
                reply = ("error", traceback.format_exc())
            wire.send(sink, reply)


def _listen(source: IO[bytes], requests: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            requests.put(wire.receive(source))
    finally:
        os._exit(0)


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(PARENT_CHECK_SECONDS)
    os._exit(0)
