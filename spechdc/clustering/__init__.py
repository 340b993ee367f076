"""Only what pickles made by version 0.1 need in order to open."""
