"""Page furniture: running heads and feet, printed page numbers, signatures and catchwords."""
