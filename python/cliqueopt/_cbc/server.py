"""The helper process: runs each request on a `Backend`, and ends when its parent does.

CBC releases the GIL while it works, so the threads that watch the parent always get to run.
Each request and each reply is one pickle.
"""

import os
import pickle
import queue
import threading
import time
import traceback
from typing import IO, Any

# The helper's first line. What precedes it was printed by the interpreter's start-up hooks.
GREETING = b"cliqueopt helper\n"
# The closed pipe normally ends the helper. This check covers a pipe that a fork has kept open.
PARENT_CHECK_SECONDS = 0.5


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def serve(parent: int) -> None:
    """Answers the requests on standard input until the process ``parent`` is gone."""
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with open(os.dup(0), "rb") as source, open(os.dup(1), "wb") as sink:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        threading.Thread(target=_listen, args=(source, requests), daemon=True).start()
        if os.getppid() == parent:  # Otherwise a launcher stands between the two.
            threading.Thread(target=_watch, args=(parent,), daemon=True).start()
        sink.write(GREETING)
        sink.flush()
        backend = None
        while True:
            name, arguments = requests.get()
            try:
                from .backend import Backend  # Here, so that the caller hears why mip did not load.

                backend = backend or Backend(lambda *event: send(sink, ("event", event)))
                reply = ("done", getattr(backend, name)(*arguments))
            except Exception:
                reply = ("error", traceback.format_exc())
            send(sink, reply)


def _listen(source: IO[bytes], requests: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        os._exit(0)


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(PARENT_CHECK_SECONDS)
    os._exit(0)
