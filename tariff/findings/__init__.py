"""What audit and settlement share: findings, periods, and what went unchecked."""
