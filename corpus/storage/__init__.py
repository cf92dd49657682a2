"""Where the files and images of stored books are kept, and how they are loaded."""
