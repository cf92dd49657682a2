"""Takes books from a source to the database: registration, the two stages, storing and reprocessing."""
