"""Sparing a process of our own most of the garbage collector's work."""

import atexit
import gc


def collect_rarely() -> None:
    """Look for cycles less often, and not at all on exit. A program that imports us is left alone.

    Importing and compiling make millions of lasting objects, which each collection walks again.
    """
    gc.set_threshold(50_000, 20, 50)
    atexit.register(gc.freeze)
