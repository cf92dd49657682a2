"""Training and scoring. Nothing here is imported while books are processed."""
