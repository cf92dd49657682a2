"""Text with its boxes: read from supplied files, or made by Tesseract."""
