"""Scores, label splits, benchmark signals and the comparisons built on them."""
