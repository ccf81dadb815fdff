"""Writes the manual's quoted output, its pictures and its notebook anew from the examples.

`make refresh-docs` does every page, and `make refresh-docs ONLY=two-tables` the pages named.
"""

import os
import shutil
import sys
import tempfile
from contextlib import chdir

from manual_notebook import NOTEBOOK, notebook_text
from manual_pages import (
    PAGES_THAT_RUN,
    README,
    README_FOLLOWS,
    pictures,
    run_page,
    with_fresh_output,
)


def refresh(page, folder):
    with chdir(folder):
        printed = run_page(page)
        for made, kept in pictures(page):
            shutil.copyfile(made, kept)
    for each in [page, README] if page == README_FOLLOWS else [page]:
        each.write_text(with_fresh_output(each, printed))


if __name__ == "__main__":
    os.environ.pop("MATCHBENCH_DB", None)  # so that the examples stay out of your own database
    pages = {page.stem: page for page in PAGES_THAT_RUN}
    if unknown := set(sys.argv[1:]) - set(pages):
        sys.exit(f"No examples are run for {', '.join(unknown)}. Choose from: {', '.join(pages)}.")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or pages:
            print(pages[name].name, flush=True)
            refresh(pages[name], tempfile.mkdtemp(dir=scratch))
    NOTEBOOK.write_text(notebook_text())
    print("Now read `git diff`: the sentences around a changed output may need to change too.")
