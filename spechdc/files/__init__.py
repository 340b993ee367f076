"""Users' files in; stage artifacts in and out."""
