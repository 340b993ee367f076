"""Our own files, out and back: stage artifacts, result tables, atomic writes."""
