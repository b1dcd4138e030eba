"""An analysis as terminal text, CSV, LaTeX, plots and HTML."""
