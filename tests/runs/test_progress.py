import io
import re
import sys

import pytest
from jupyter_client import KernelManager

import cliqueopt as co
from cliqueopt import _progress
from cliqueopt._results import Progress
from long_runs import solve

LINE = r"\d+\.\d s  value -?\d+  bound -?\d+  gap \d+\.\d\d%"


class Terminal(io.StringIO):
    def isatty(self):
        return True


def use_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    return sys.stderr


def solve_past_a_second(**options):
    solve("solve_qubo:heuristic", time_limit=120, callback=lambda now: now.seconds > 1, **options)


def test_a_terminal_gets_one_line_that_is_erased_at_the_end(monkeypatch, capsys):
    terminal = use_terminal(monkeypatch)
    solve_past_a_second()
    assert re.fullmatch(rf"(\r{LINE} *)+\r +\r", terminal.getvalue())
    assert float(terminal.getvalue().split()[0]) >= 1
    assert capsys.readouterr().out == ""


def test_a_pipe_gets_nothing_unless_it_asks(capsys):
    solve_past_a_second()
    assert capsys.readouterr() == ("", "")
    co.solve_qubo([[-1]], progress=True)
    out, err = capsys.readouterr()
    assert out == "" and re.fullmatch(rf"({LINE}\n)+", err)


def test_progress_can_be_switched_off(monkeypatch):
    terminal = use_terminal(monkeypatch)
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    co.solve_qubo([[-1]], progress=False)
    assert terminal.getvalue() == ""


def test_runs_take_turns_at_the_line_and_fit_it(monkeypatch):
    terminal = use_terminal(monkeypatch)
    first, second = _progress.open_display(True), _progress.open_display(True)
    first.show(Progress(1, 10**60, 10**61))
    second.show(Progress(1, 7, 8))
    assert len(terminal.getvalue()) == 80 and "value 7" not in terminal.getvalue()
    first.close()
    second.show(Progress(2, 7, 8))
    second.close()
    assert "2.0 s  value 7  bound 8  gap 14.29%" in terminal.getvalue()


def test_a_closed_stream_does_not_lose_the_solve(monkeypatch):
    use_terminal(monkeypatch).close()
    assert co.solve_qubo([[-1]], progress=True).value == -1


@pytest.mark.skipif(sys.platform == "win32", reason="talks to the kernel over Unix sockets")
def test_a_notebook_gets_a_line_that_updates_in_place(tmp_path):
    manager = KernelManager(transport="ipc", ip=str(tmp_path / "k"))
    manager.start_kernel()
    client, messages = manager.client(), []
    try:
        client.start_channels()
        client.wait_for_ready(120)
        cell = "import cliqueopt as co; co.solve_qubo([[-1]], progress=True)"
        client.execute_interactive(cell, output_hook=messages.append, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = {message["msg_type"]: message["content"].get("data") for message in messages}
    assert re.fullmatch(LINE, shown["display_data"]["text/plain"]) and "stream" not in shown
    assert shown["update_display_data"] == {"text/plain": ""}
    assert "optimal" in shown["execute_result"]["text/html"]
