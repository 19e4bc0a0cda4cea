"""What a solve returns, in the user's terms."""
