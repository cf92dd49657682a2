"""The REST API: described by OpenAPI at /api/docs/."""
