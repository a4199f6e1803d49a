"""Ctrl-C during a long call of a compiled solver."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

CTRL_C_POLL_SECONDS = 0.1  # on Windows, a wait without a timeout does not notice Ctrl-C


def run_until_interrupted(run: Callable[[], None], ask_to_stop: Callable[[], None]) -> None:
    """Python handles Ctrl-C only between its own statements, so `run` gets a second thread while this one waits."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run)
        try:
            while not running.done():
                wait([running], CTRL_C_POLL_SECONDS)
        finally:
            while not running.done():  # a solver that is only starting may refuse the request, or forget it
                with suppress(Exception):
                    ask_to_stop()
                wait([running], CTRL_C_POLL_SECONDS)
    running.result()
