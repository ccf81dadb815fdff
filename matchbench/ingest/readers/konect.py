"""KONECT's `out.*` files: `% bip|sym|asym ...`, often `% ENTRIES ROWS COLUMNS`, then entries."""

import re
from pathlib import Path

from matchbench.ingest.cells import whole_numbers
from matchbench.ingest.declared import check_count, check_size, coordinates
from matchbench.ingest.listing import Listing, numbered
from matchbench.ingest.options import WHITESPACE, ReadOptions
from matchbench.ingest.readers.edge_list import listing_of
from matchbench.ingest.rows import text_sheet
from matchbench.ingest.text import first_lines

BANNER = re.compile(r"%\s*(bip|sym|asym)(\s+\w+)?$", re.IGNORECASE)


def read(path: Path, options: ReadOptions) -> Listing:
    comments = [(number, line) for number, line in first_lines(path, 20) if line.startswith("%")]
    kind = next((found[1].lower() for _, line in comments if (found := BANNER.match(line))), "sym")
    counts = ((number, whole_numbers(line[1:].split())) for number, line in comments)
    line, sizes = next(((number, sizes) for number, sizes in counts if sizes), (0, []))
    sheet = text_sheet(path, WHITESPACE)
    if len(sizes) == 3 and not options.ignore_declared:
        count, rows, columns = sizes
        if kind != "bip":
            rows = columns = max(rows, columns)
        for side in (rows, columns):
            check_size(options, line, side, count)
        tails, heads, entries = coordinates(sheet, 1, (rows, columns), options)
        check_count(options, line, count, len(entries))
        listing = listing_of(entries, "KONECT")
        listing.tails, listing.heads, listing.labels = tails, heads, numbered(rows)
        listing.offline_labels = numbered(columns) if kind == "bip" else None
        listing.declares_vertices = True
    else:
        listing = listing_of(coordinates(sheet, 1, (2**31 - 1,) * 2, options)[2], "KONECT")
    listing.format = f"KONECT {kind}"
    listing.directed = kind != "sym"
    listing.two_sided = "it is declared bip" if kind == "bip" else None
    return listing
