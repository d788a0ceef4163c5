"""Files and plain Python values in."""
