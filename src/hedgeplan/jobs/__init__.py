"""Job records in Redis, and the messages that hand them to workers."""
