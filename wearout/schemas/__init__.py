"""Requests and results: the one definition behind HTTP, the queue, storage and OpenAPI."""
