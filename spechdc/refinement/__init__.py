"""The `refined` method: a directed block model, and classifiers where labels are known."""
