"""Terminal and HTML out."""
