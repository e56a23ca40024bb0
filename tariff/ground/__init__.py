"""What every rule stands on: numbers, the market's vocabulary, editions and the decorator."""
