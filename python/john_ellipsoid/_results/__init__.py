"""Solutions, and how every result is stored."""
