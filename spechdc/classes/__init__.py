"""From known labels and features to each vertex's class probabilities."""
