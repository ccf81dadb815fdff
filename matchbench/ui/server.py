"""Starting the app."""

import os
import socket
import sys
import threading
import webbrowser
from pathlib import Path

from matchbench.store.database import Database
from matchbench.support.errors import MatchbenchError

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def serve(db: Database, host: str, port: int, open_browser: bool) -> None:
    from streamlit.web import cli

    if db.in_memory:
        raise MatchbenchError("The app needs a database file. Try another --db.")
    with db.read():  # refuse a foreign or newer file here, not in the browser
        pass
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        raise MatchbenchError(f"Cannot listen on {host}:{port} ({error}). Try --port.") from None
    settings = {
        "server.address": host,
        "server.port": port,
        "server.headless": "true",
        "server.fileWatcherType": "none",
        "server.maxUploadSize": 1000,
        "browser.serverAddress": host,
        "browser.gatherUsageStats": "false",
        "client.toolbarMode": "minimal",
        "client.disableDataExport": "true",  # its own CSV would not defuse formulas
        "client.showErrorDetails": "none",
        "client.showErrorLinks": "false",
        "runner.magicEnabled": "false",
        "runner.postScriptGC": "false",  # a full collection after every click is slow
        "theme.light.primaryColor": "#332288",
        "theme.dark.primaryColor": "#8877EE",
    }
    flags = [f"--{key}={value}" for key, value in settings.items()]
    if host in _LOOPBACK:  # so that a web page cannot reach the app by rebinding its own name
        flags += [f"--server.allowedHosts={name}" for name in _LOOPBACK]
    else:
        print(f"The app has no login: anyone who can reach {host} can use it.", file=sys.stderr)
    if open_browser and (
        sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    ):
        threading.Timer(1.5, webbrowser.open, [f"http://localhost:{port}"]).start()
    os.environ["MATCHBENCH_DB"] = str(db.path)
    cli.main(["run", str(Path(__file__).with_name("app.py")), *flags], prog_name="streamlit")
