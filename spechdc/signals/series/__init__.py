"""The denoiser ``joint``, which sees all columns at once."""
