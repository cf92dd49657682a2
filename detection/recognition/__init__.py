"""Text recognition: Tesseract, the readers of print and handwriting, and CTC decoding."""
