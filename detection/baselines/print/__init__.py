"""The baseline reader of old print."""
