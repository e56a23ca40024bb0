"""Starting and ending another program, on POSIX and on Windows."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from tariff.ground.errors import TariffError

WINDOWS = sys.platform == "win32"
UNSUPPORTED = 77  # the exit status with which a program skips a scenario


class Stopped(TariffError):
    """The program could not be run, or hung, which is no answer of its own."""


def words_of(command: str | Sequence[object]) -> list[str]:
    """On Windows a backslash is part of a path, and only double quotes group words."""
    if not isinstance(command, str):
        return list(map(str, command))
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    if WINDOWS:
        lexer.escape = ""
        lexer.quotes = '"'
    try:
        return list(lexer)
    except ValueError as error:
        raise TariffError(f"the command cannot be split into words: {error}") from None


def line_of(words: Sequence[str], given: str | None = None) -> str:
    """A line for this system's shell, with `given` as the command's input."""
    line = subprocess.list2cmdline(words) if WINDOWS else shlex.join(words)
    if given is None:
        return line
    echoed = given if WINDOWS else shlex.quote(given)
    return f"echo {echoed} | {line}"


def start(words: Sequence[str], **streams: Any) -> "subprocess.Popen[bytes]":
    """Start a program in such a way that `stop` can end its children too."""
    program = words[0]
    if WINDOWS:
        program = shutil.which(program) or program  # which knows of .cmd and .bat
    try:
        return subprocess.Popen([program, *words[1:]], start_new_session=not WINDOWS, **streams)
    except OSError as error:
        raise Stopped(f"cannot start {words[0]}: {error.strerror}") from None


def stop(process: "subprocess.Popen[bytes]") -> None:
    """End a program and whatever it has started, which could hold its pipes open."""
    with suppress(OSError):
        if not WINDOWS:
            os.killpg(process.pid, signal.SIGKILL)
        elif process.poll() is None:
            subprocess.run(
                ["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False
            )
    with suppress(OSError):
        process.kill()


def last_words(errors: IO[bytes]) -> str:
    """A sentence that quotes the end of a program's standard error, or nothing if it is empty."""
    size = errors.seek(0, os.SEEK_END)
    errors.seek(max(0, size - 400))
    said = errors.read(400).decode(errors="replace").strip().splitlines()[-3:]
    return f" Its last words on standard error: {' / '.join(said)}." if said else ""


def with_files(words: Sequence[str], given: object, written: object) -> list[str]:
    """The two paths go where {input} and {output} stand, or else at the end."""
    if not any("{input}" in word or "{output}" in word for word in words):
        return [*words, str(given), str(written)]
    return [word.replace("{input}", str(given)).replace("{output}", str(written)) for word in words]


def run_on_files(words: Sequence[str], given: Path, written: Path, timeout: float) -> Path:
    """Run a program that reads one path and writes another."""
    with tempfile.TemporaryFile() as errors:
        process = start(
            with_files(words, given, written),
            stdin=subprocess.DEVNULL,
            stdout=errors,
            stderr=errors,
        )
        try:
            status = process.wait(timeout)
        except subprocess.TimeoutExpired:
            raise Stopped(
                f"the program did not end within {timeout:g} seconds; see --timeout"
            ) from None
        finally:
            stop(process)
            process.wait()
        if status == UNSUPPORTED:
            raise NotImplementedError
        if status or not written.is_file():
            ended = f"exited with status {status}" if status else f"did not write {written.name}"
            raise TariffError(f"the program {ended}.{last_words(errors)}")
    return written
