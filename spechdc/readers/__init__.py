"""Users' files in: graphs, labels and signals."""
