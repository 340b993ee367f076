"""From a tree of clusters to knots, splines and denoised signals."""
