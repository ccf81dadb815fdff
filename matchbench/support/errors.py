"""The errors a user can cause, and the wording they share."""

import signal
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path

_interrupts = 0  # raised so far
# What `as_typed` has been given, while a face rewords messages.
users_texts: ContextVar[list[str] | None] = ContextVar("users_texts", default=None)


class MatchbenchError(Exception):
    """A mistake in the user's input. The message names the cause and the fix."""


class Interrupted(KeyboardInterrupt):
    """A run was stopped, by Ctrl-C or on request. What it had finished is stored."""


def as_typed(text: str) -> str:
    """Return text of the user's for a message, and keep it from being reworded as if it were ours.

    A file may be called `my --value.csv`. Text that the message puts in quotes needs none of this.
    """
    if (texts := users_texts.get()) is not None and ("-" in text or "matchbench " in text):
        texts.append(text)
    return text


def unknown(kind: str, name: object, valid: Iterable[str]) -> MatchbenchError:
    """Make the error for a name that is not among the valid ones."""
    names = list(map(as_typed, valid))
    if not names:
        return MatchbenchError(f"Unknown {kind} {name!r}: there are none.")
    by_lower_case = {each.lower(): each for each in names}
    close = get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.7)
    hint = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    return MatchbenchError(f"Unknown {kind} {name!r}.{hint} Valid: {', '.join(names)}.")


def at_line(number: int, problem: str) -> MatchbenchError:
    return MatchbenchError(f"line {number}: {problem}")


def quoted(text: str) -> str:
    """Quote part of a line, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


@contextmanager
def errors_about(name: str) -> Iterator[None]:
    """Start the message of any error inside with the name of a file, or of a part of it."""
    try:
        yield
    except MatchbenchError as error:
        raise MatchbenchError(f"{as_typed(name)}: {error}") from None
    except OSError as error:
        raise MatchbenchError(f"{as_typed(name)}: {error.strerror or error}.") from None


def described(error: Exception, when: str = "") -> str:
    """Name an exception, and the last line of the user's own files that it passed through."""
    package = str(Path(__file__).parents[1])
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(package)
    ]
    folder = str(Path(frames[0].filename).parent) if frames else ""
    own = [f for f in frames if f.filename.startswith(folder) and "site-packages" not in f.filename]
    place = "".join(f" ({f.filename}, line {f.lineno})" for f in (own or frames[:1])[-1:])
    return as_typed(f"{type(error).__name__}: {error}{when}{place}")


def interrupt(*_: object) -> None:
    """Handle a signal by raising a KeyboardInterrupt that `interruptible` remembers."""
    global _interrupts
    _interrupts += 1
    raise KeyboardInterrupt


@contextmanager
def interruptible() -> Iterator[Callable[[], None]]:
    """Raise Ctrl-C as KeyboardInterrupt, even where DuckDB or Numba disguises or drops it.

    Yields a function that raises it at once if one was dropped.
    """
    if threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    before = _interrupts

    def check() -> None:
        if _interrupts > before:
            raise KeyboardInterrupt from None

    if is_outermost := signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield check
    except Exception:
        check()
        raise
    finally:
        if is_outermost:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    check()
