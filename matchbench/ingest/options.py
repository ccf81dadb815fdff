"""The flags that settle how a file is read."""

import codecs
from dataclasses import dataclass, field

from matchbench.errors import MatchbenchError, unknown
from matchbench.limits import Limits

CONVERSIONS = ("none", "duplicate", "random-bipartition")
EDGE_MODES = ("undirected", "as-listed")
FORMATS = (
    *("edge-list", "csv", "xlsx", "parquet", "biadjacency", "matrix-market", "konect"),
    *("metis", "dimacs", "graphml", "gml", "pajek"),
)
WHITESPACE = " "
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": WHITESPACE}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None always means: work it out from the file."""

    convert: str | None = None
    edges: str | None = None
    input_format: str | None = None
    columns: str | None = None  # names, or numbers from 1, with commas between
    header: bool | None = None
    comments: bool | None = None  # whether a line that starts with # or % is a comment
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    member: str | None = None  # the file to take from an archive
    ignore_declared: bool = False  # do not hold the file to the counts that it states
    limits: Limits = field(default_factory=Limits.from_environment)

    def __post_init__(self) -> None:
        for flag, value, valid in [
            ("--convert", self.convert, CONVERSIONS),
            ("--edges", self.edges, EDGE_MODES),
            ("--input-format", self.input_format, FORMATS),
        ]:
            if value is not None and value not in valid:
                raise unknown(f"value of {flag}", value, valid)
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise unknown("value of --delimiter", self.delimiter, [*DELIMITERS, "or one character"])
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise MatchbenchError(f"Unknown --encoding {self.encoding!r}.") from None

    @property
    def separator(self) -> str | None:
        if self.delimiter is None:
            return None
        return {**DELIMITERS, "\\t": "\t"}.get(self.delimiter, self.delimiter)
