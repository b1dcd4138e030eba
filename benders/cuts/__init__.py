"""The cut families, one a file, written once for every solver."""
