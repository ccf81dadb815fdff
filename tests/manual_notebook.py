"""Makes a Jupyter notebook of a page of the manual, with the page's output and pictures in it."""

import json
import re

from manual_pages import BLOCK, NOTEBOOK_PAGE, PICTURE

NOTEBOOK = NOTEBOOK_PAGE.with_suffix(".ipynb")


def notebook_text():
    text, cells, end = NOTEBOOK_PAGE.read_text(), [], 0
    for part in re.finditer(f"{BLOCK.pattern}|(?-s:{PICTURE.pattern})", text, BLOCK.flags):
        if part["language"] != "python" and not part["mark"] and not part["kept"]:
            continue  # other blocks stay in the prose
        _add_prose(cells, text[end : part.start()])
        end = part.end()
        if part["language"] == "python":
            cells.append(code := _cell("code", part["code"], execution_count=None, outputs=[]))
        elif part["kept"]:
            data = {"image/svg+xml": (NOTEBOOK.parent / part["kept"]).read_text()}
            code["outputs"].append({"output_type": "display_data", "metadata": {}, "data": data})
        else:
            lines = part["code"].splitlines(keepends=True)
            code["outputs"].append({"output_type": "stream", "name": "stdout", "text": lines})
    _add_prose(cells, text[end:])
    notebook = {
        "cells": [{"id": f"cell-{number}", **cell} for number, cell in enumerate(cells)],
        "metadata": {
            "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
            "language_info": {"name": "python"},
        },
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def _add_prose(cells, text):
    if text.strip():
        cells.append(_cell("markdown", text))


def _cell(kind, source, **more):
    lines = source.strip().splitlines(keepends=True)
    return {"cell_type": kind, "metadata": {}, "source": lines, **more}
