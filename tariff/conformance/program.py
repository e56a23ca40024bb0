"""Talking to another program over JSON Lines, whatever it does in return."""

import json
import os
import shlex
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any, TypeAlias

from tariff.ground.errors import TariffError, shown
from tariff.ground.values import parse_json, plain

Ask: TypeAlias = Callable[[str, str, dict[str, Any]], dict[str, Any]]

MAX_ANSWER = 1 << 20
_KINDS = {"result", "error", "unsupported"}


def request_line(number: int, rule: str, edition: str, given: dict[str, Any]) -> str:
    return json.dumps({"id": number, "rule": rule, "edition": edition, "input": plain(given)})


def paste_line(command: Sequence[str], rule: str, edition: str, given: dict[str, Any]) -> str:
    return f"echo {shlex.quote(request_line(1, rule, edition, given))} | {shlex.join(command)}"


@contextmanager
def running(command: Sequence[str], timeout: float) -> Iterator[Ask]:
    """Start a program, and give a function that asks it one question at a time."""
    with tempfile.TemporaryFile() as errors:
        try:
            process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                start_new_session=True,
            )
        except OSError as error:
            raise TariffError(f"cannot start {command[0]}: {error.strerror}") from None
        assert process.stdin and process.stdout
        requests, answers, numbers = process.stdin, process.stdout, count(1)
        asked_at: float | None = None
        finished, late = threading.Event(), threading.Event()

        def stop() -> None:
            with suppress(OSError):
                if hasattr(os, "killpg"):
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()

        def watch() -> None:
            while not finished.wait(0.05):
                if (since := asked_at) is not None and time.monotonic() - since > timeout:
                    late.set()
                    stop()

        def silence() -> str:
            if late.is_set():
                return f"gave no answer within {timeout:g} seconds (does it flush each line?)"
            with suppress(subprocess.TimeoutExpired):
                return f"exited with status {process.wait(1)} before answering"
            return "closed its output before answering"

        def ask(rule: str, edition: str, given: dict[str, Any]) -> dict[str, Any]:
            nonlocal asked_at
            number, line, asked_at = next(numbers), b"", time.monotonic()
            with suppress(OSError):  # if it has already gone, its last output says more
                requests.write(request_line(number, rule, edition, given).encode() + b"\n")
                requests.flush()
            while (line := answers.readline(MAX_ANSWER)) and not line.strip():
                continue
            asked_at = None
            reply = _reply(line, number) if line and not late.is_set() else silence()
            if isinstance(reply, dict):
                return reply
            errors.seek(max(0, errors.seek(0, os.SEEK_END) - 400))
            said = errors.read(400).decode(errors="replace").strip().splitlines()[-3:]
            tail = f" Its last words on standard error: {' / '.join(said)}." if said else ""
            again = paste_line(command, rule, edition, given)
            raise TariffError(f"the program {reply}.{tail} To repeat the request: {again}")

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield ask
        finally:
            finished.set()
            with suppress(OSError):
                requests.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
            stop()
            process.wait()
            answers.close()


def _reply(line: bytes, number: int) -> dict[str, Any] | str:
    """The answer, or what is wrong with it."""
    text = shown(line[:200].decode(errors="replace").strip())
    try:
        reply = parse_json(line)
    except TariffError:
        return f"printed {text}, which is not a line of JSON (logs belong on standard error)"
    if not isinstance(reply, dict) or type(reply.get("id")) is not int or reply["id"] != number:
        return f"printed {text}, not an object with the request's id, {number}"
    if reply.get("unsupported") is False:
        del reply["unsupported"]
    if reply.get("error", "") is None:
        del reply["error"]
    if len(_KINDS & reply.keys()) != 1:
        return f"printed {text}, which needs exactly one of result, error and unsupported"
    return reply
