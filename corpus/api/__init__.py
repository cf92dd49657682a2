"""The REST API: read-only, and described by OpenAPI at /api/docs/."""
