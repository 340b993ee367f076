"""From known labels to each vertex's class probabilities."""
