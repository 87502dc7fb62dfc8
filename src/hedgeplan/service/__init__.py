"""The HTTP API. It validates and queues, and never solves."""
