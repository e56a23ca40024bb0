"""The pages and the API of the rulebook. They touch no user's files, and need no token."""
