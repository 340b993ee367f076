"""Experiments described as data: planning their jobs, running them, and gathering the rows."""
