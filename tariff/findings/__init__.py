"""What audit and settlement share: findings, editions by date, and what went unchecked."""
