"""The offline machinery that preprocessing is built from: flows, matchings, LPs, rounding."""
