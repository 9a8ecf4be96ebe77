"""The one pass over an ensemble, and what is kept of it: the members' values, or their sums."""
