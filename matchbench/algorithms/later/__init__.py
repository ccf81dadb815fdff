"""Published algorithms that the study does not cover."""
