"""The Django app: importing, processing, searching and publishing books."""
