"""LaTeX for a paper. The tables need only booktabs, and longtable if they are long."""
