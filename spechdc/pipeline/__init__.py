"""What the workflow needs besides the stages: configuration, logs, fingerprints, resources."""
