"""Building blocks of the compiled loops."""
