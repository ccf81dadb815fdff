"""Type graph and arrivals in, matching out. Nothing here reads or writes a file."""
