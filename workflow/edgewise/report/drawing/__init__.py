"""A small layer that writes SVG directly, since Matplotlib would cost more than the analysis."""
