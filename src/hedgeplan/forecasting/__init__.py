"""From monthly history to distributions."""
