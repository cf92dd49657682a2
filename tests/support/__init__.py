"""Real parts for tests to work against: servers on loopback, and small books."""
