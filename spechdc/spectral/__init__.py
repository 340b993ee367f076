"""The paper's clustering and its baselines: operators, eigensolver, k-means, levels."""
