"""The model: block graph, priors, and the terms of the description length."""
