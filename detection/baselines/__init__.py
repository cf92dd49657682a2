"""Published methods and our own earlier ones, which can be chosen by name and scored."""
