import io
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from matchbench.ui import tables
from matchbench.ui.widgets import saved


@pytest.mark.parametrize(
    "name", ["表" * 84 + ".csv", "😀" * 200 + ".csv", "../.." + "/x" * 99 + ".csv"]
)
def test_an_upload_of_any_name_is_saved_with_its_ending(name):
    upload = io.BytesIO(b"a,b\n")
    upload.name = name
    with saved(upload) as copy:
        assert (Path(copy).suffix, Path(copy).read_bytes(), copy.name) == (".csv", b"a,b\n", name)


def test_the_app_refuses_a_database_in_memory(cli):
    assert "needs a database file" in cli.error("ui", "--db", ":memory:")


@pytest.mark.parametrize(("longest", "shown", "label"), [(90, 90, "(s)"), (600, 10, "(min)")])
def test_long_waits_are_shown_in_minutes_and_downloaded_in_seconds(longest, shown, label):
    frame = pd.DataFrame({"mean_wait": [0, longest]})
    with mock.patch.object(tables, "_show") as show:
        tables.show_table(frame, "waits")
    (whole, seen, _), looks = show.call_args
    assert (whole["mean_wait"].max(), seen["mean_wait"].max()) == (longest, shown)
    assert looks["column_config"]["mean_wait"]["label"] == f"Mean wait {label}"
