"""The hedgeplan command."""
