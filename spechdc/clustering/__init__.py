"""A tree of clusters, whatever method made it, and what describes it."""
