"""Why there is no policy."""
