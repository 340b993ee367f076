"""The nested block model behind the method ``refined``."""
