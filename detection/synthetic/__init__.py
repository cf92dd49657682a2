"""Pages that the project makes itself, for training and for the specimen book."""
