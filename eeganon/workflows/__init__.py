"""What a user asks for. Each workflow joins up the packages below it."""
