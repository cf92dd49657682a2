"""Checks of the services and the storage on which the site depends."""
