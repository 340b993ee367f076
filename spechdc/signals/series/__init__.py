"""The denoiser ``joint``, which sees all columns at once. ``joint.py`` has its steps in order."""
