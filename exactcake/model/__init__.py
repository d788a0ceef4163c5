"""Numbers, pieces, valuations, instances, steps and the query oracle."""
