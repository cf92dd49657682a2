"""Running heads, feet and printed page numbers."""
