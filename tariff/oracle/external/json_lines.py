"""Talking to another program over JSON Lines, whatever it does in return."""

import json
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from typing import Any, TypeAlias

from tariff.ground.errors import TariffError, shown
from tariff.ground.values import parse_json, plain
from tariff.oracle.external.process import last_words, line_of, start, stop

Ask: TypeAlias = Callable[[str, str, Sequence[dict[str, Any]]], list[dict[str, Any]]]

_Batch: TypeAlias = dict[int, tuple[bytes, dict[str, Any]]]  # each request's line and input, by id

MAX_ANSWER = 1 << 20
_PIPE = 4096  # bytes that any system's pipe takes without blocking
_KINDS = {"result", "error", "unsupported"}


def request_line(number: int, rule: str, edition: str, given: dict[str, Any]) -> str:
    return json.dumps({"id": number, "rule": rule, "edition": edition, "input": plain(given)})


def paste_line(command: Sequence[str], rule: str, edition: str, given: dict[str, Any]) -> str:
    return line_of(command, request_line(1, rule, edition, given))


@contextmanager
def running(command: Sequence[str], timeout: float) -> Iterator[Ask]:
    """Give a function that asks a program for a rule's answers under an edition.

    If the program breaks down, that is an error, and the next question starts it again.
    """
    with ExitStack() as stack:
        started: list[Ask] = []

        def ask(rule: str, edition: str, inputs: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
            started[:] = started or [stack.enter_context(_once(command, timeout))]
            try:
                return started[0](rule, edition, inputs)
            except TariffError:
                started.clear()
                stack.close()
                raise

        yield ask


@contextmanager
def _once(command: Sequence[str], timeout: float) -> Iterator[Ask]:
    with tempfile.TemporaryFile() as errors:
        process = start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)
        assert process.stdin and process.stdout
        requests, answers, numbers = process.stdin, process.stdout, count(1)
        asked_at: float | None = None
        finished, late = threading.Event(), threading.Event()

        def watch() -> None:
            while not finished.wait(0.05):
                if (since := asked_at) is not None and time.monotonic() - since > timeout:
                    late.set()
                    stop(process)

        def silence() -> str:
            if late.is_set():
                return f"gave no answer within {timeout:g} seconds (does it flush each line?)"
            with suppress(subprocess.TimeoutExpired):
                return f"exited with status {process.wait(1)} before answering"
            return "closed its output before answering"

        def exchange(rule: str, edition: str, batch: _Batch) -> list[dict[str, Any]]:
            nonlocal asked_at
            replies: dict[int, dict[str, Any]] = {}
            asked_at = time.monotonic()
            with suppress(OSError):  # if it has already gone, its last output says more
                requests.write(b"".join(line for line, _ in batch.values()))
                requests.flush()
            while waiting := [number for number in batch if number not in replies]:
                while (line := answers.readline(MAX_ANSWER)) and not line.strip():
                    continue
                asked_at = time.monotonic() if len(waiting) > 1 else None
                reply = _reply(line, waiting) if line and not late.is_set() else silence()
                if isinstance(reply, str):
                    again = paste_line(command, rule, edition, batch[waiting[0]][1])
                    raise TariffError(
                        f"the program {reply}.{last_words(errors)} To repeat the request: {again}"
                    )
                replies[reply["id"]] = reply
            return [replies[number] for number in batch]

        def ask(rule: str, edition: str, inputs: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
            """Requests go several at a time, since waiting on each costs more than the work."""
            batches: list[_Batch] = []
            size = _PIPE
            for given in inputs:
                line = request_line(number := next(numbers), rule, edition, given).encode() + b"\n"
                if (size := size + len(line)) > _PIPE:
                    batches.append({})
                    size = len(line)
                batches[-1][number] = line, given
            return [reply for batch in batches for reply in exchange(rule, edition, batch)]

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield ask
        finally:
            finished.set()
            with suppress(OSError):
                requests.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
            stop(process)
            process.wait()
            answers.close()


def _reply(line: bytes, waiting: Sequence[int]) -> dict[str, Any] | str:
    """The answer, or what is wrong with it."""
    text = shown(line[:200].decode(errors="replace").strip())
    try:
        reply = parse_json(line)
    except TariffError:
        return f"printed {text}, which is not a line of JSON (logs belong on standard error)"
    if (
        not isinstance(reply, dict)
        or type(reply.get("id")) is not int
        or reply["id"] not in waiting
    ):
        return f"printed {text}, not an object with the request's id, {waiting[0]}"
    if reply.get("unsupported") is False:
        del reply["unsupported"]
    if reply.get("error", "") is None:
        del reply["error"]
    if len(_KINDS & reply.keys()) != 1:
        return f"printed {text}, which needs exactly one of result, error and unsupported"
    return reply
