"""What a book's printed notes cite. The site imports `authors` and `bible`, so nothing here may load a model."""
