"""Production planning under uncertain demand and productivity."""
