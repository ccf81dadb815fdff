"""One reader for each file format: a file in, a Listing out."""
