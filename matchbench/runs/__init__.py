"""Experiments: plan, seed, execute, resume."""
