"""Talking to another program over JSON Lines, whatever it does in return."""

import json
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from typing import IO, Any, NamedTuple, TypeAlias

from attrs import Factory, define

from tariff.ground.errors import TariffError, shown
from tariff.ground.values import parse_json, plain
from tariff.oracle.external.process import last_words, line_of, start, stop

Ask: TypeAlias = Callable[[str, str, Sequence[dict[str, Any]]], list[dict[str, Any]]]

MAX_ANSWER = 1 << 20
_PIPE = 4096  # bytes that any system's pipe takes without blocking
_KINDS = {"result", "error", "unsupported"}


class _Request(NamedTuple):
    id: int
    given: dict[str, Any]
    line: bytes


class _BadAnswer(Exception):
    """The program broke the protocol. The message completes "the program ..."."""


def request_line(number: int, rule: str, edition: str, given: dict[str, Any]) -> str:
    return json.dumps({"id": number, "rule": rule, "edition": edition, "input": plain(given)})


def paste_line(command: Sequence[str], rule: str, edition: str, given: dict[str, Any]) -> str:
    """A line that a user can paste into a shell to repeat one request."""
    return line_of(command, request_line(1, rule, edition, given))


@contextmanager
def running(command: Sequence[str], timeout: float) -> Iterator[Ask]:
    """Give a function that asks a program for a rule's answers under an edition.

    If the program breaks down, that is an error, and the next question starts it again.
    """
    with ExitStack() as stack:
        conversation: _Conversation | None = None

        def ask(rule: str, edition: str, inputs: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
            nonlocal conversation
            if conversation is None:
                conversation = stack.enter_context(_started(command, timeout))
            try:
                return conversation.ask(rule, edition, inputs)
            except TariffError:
                conversation = None
                stack.close()
                raise

        yield ask


@contextmanager
def _started(command: Sequence[str], timeout: float) -> Iterator["_Conversation"]:
    """Start the program and a thread that times its answers, and end both afterwards."""
    with tempfile.TemporaryFile() as errors:
        process = start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)
        assert process.stdin and process.stdout
        conversation = _Conversation(
            command, timeout, process, requests=process.stdin, answers=process.stdout, errors=errors
        )
        threading.Thread(target=conversation.watch, daemon=True).start()
        try:
            yield conversation
        finally:
            conversation.close()


@define
class _Conversation:
    """One run of the program, from its start until it ends or breaks down."""

    command: Sequence[str]
    timeout: float
    process: "subprocess.Popen[bytes]"
    requests: IO[bytes]
    answers: IO[bytes]
    errors: IO[bytes]
    _ids: Iterator[int] = Factory(lambda: count(1))
    _waiting_since: float | None = None  # None while no answer is due
    _timed_out: threading.Event = Factory(threading.Event)
    _closed: threading.Event = Factory(threading.Event)

    def ask(
        self, rule: str, edition: str, inputs: Sequence[dict[str, Any]]
    ) -> list[dict[str, Any]]:
        """The program's reply to each input, in the order of the inputs."""
        requests = []
        for given in inputs:
            number = next(self._ids)
            line = request_line(number, rule, edition, given).encode() + b"\n"
            requests.append(_Request(number, given, line))
        replies = []
        for batch in _batches(requests):
            replies += self._exchange(rule, edition, batch)
        return replies

    def watch(self) -> None:
        """Stop the program if an answer is overdue, which ends the wait for it."""
        while not self._closed.wait(0.05):
            since = self._waiting_since  # read once, since the other thread changes it
            if since is not None and time.monotonic() - since > self.timeout:
                self._timed_out.set()
                stop(self.process)

    def close(self) -> None:
        """Give the program a moment to end by itself, and then stop it."""
        self._closed.set()
        with suppress(OSError):
            self.requests.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(0.5)
        stop(self.process)
        self.process.wait()
        self.answers.close()

    def _exchange(self, rule: str, edition: str, batch: list[_Request]) -> list[dict[str, Any]]:
        """Send some requests together, and read their replies, which may come in any order."""
        self._waiting_since = time.monotonic()
        with suppress(OSError):  # if it has already gone, its last output says more
            self.requests.write(b"".join(request.line for request in batch))
            self.requests.flush()
        unanswered = {request.id: request for request in batch}
        replies = {}
        while unanswered:
            waiting = list(unanswered)
            try:
                reply = self._next_reply(waiting)
            except _BadAnswer as fault:
                again = paste_line(self.command, rule, edition, unanswered[waiting[0]].given)
                raise TariffError(
                    f"the program {fault}.{last_words(self.errors)} To repeat the request: {again}"
                ) from None
            replies[reply["id"]] = reply
            del unanswered[reply["id"]]
        return [replies[request.id] for request in batch]

    def _next_reply(self, waiting: list[int]) -> dict[str, Any]:
        """Read the reply to one of the requests with these ids, passing over blank lines."""
        line = self.answers.readline(MAX_ANSWER)
        while line.isspace():
            line = self.answers.readline(MAX_ANSWER)
        self._waiting_since = time.monotonic() if len(waiting) > 1 else None
        if not line or self._timed_out.is_set():
            raise _BadAnswer(self._why_silent())
        return _reply(line, waiting)

    def _why_silent(self) -> str:
        if self._timed_out.is_set():
            return f"gave no answer within {self.timeout:g} seconds (does it flush each line?)"
        with suppress(subprocess.TimeoutExpired):
            return f"exited with status {self.process.wait(1)} before answering"
        return "closed its output before answering"


def _batches(requests: list[_Request]) -> list[list[_Request]]:
    """Requests go as many at a time as a pipe holds, since waiting costs more than the work."""
    batches: list[list[_Request]] = []
    room = 0
    for request in requests:
        if len(request.line) > room:
            batches.append([])
            room = _PIPE
        batches[-1].append(request)
        room -= len(request.line)
    return batches


def _reply(line: bytes, waiting: Sequence[int]) -> dict[str, Any]:
    """Read a line as the reply to one of the requests with these ids."""
    text = shown(line[:200].decode(errors="replace").strip())
    try:
        reply = parse_json(line)
    except TariffError:
        raise _BadAnswer(
            f"printed {text}, which is not a line of JSON (logs belong on standard error)"
        ) from None
    if (
        not isinstance(reply, dict)
        or type(reply.get("id")) is not int
        or reply["id"] not in waiting
    ):
        raise _BadAnswer(f"printed {text}, not an object with the request's id, {waiting[0]}")
    if reply.get("unsupported") is False:
        del reply["unsupported"]
    if "error" in reply and reply["error"] is None:
        del reply["error"]
    if len(_KINDS & reply.keys()) != 1:
        raise _BadAnswer(
            f"printed {text}, which needs exactly one of result, error and unsupported"
        )
    return reply
