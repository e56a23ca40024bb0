"""The pages that touch a user's files. All of them need the token."""
