"""Fetches files from libraries' servers: the address guard, proxies, pacing and retries."""
