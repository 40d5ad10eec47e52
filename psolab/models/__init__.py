"""One physical problem per module."""
