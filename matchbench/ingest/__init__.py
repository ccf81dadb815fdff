"""Files and generators in, type graphs out."""
