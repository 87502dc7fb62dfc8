"""The routes behind the workspace. Any client may use them."""
