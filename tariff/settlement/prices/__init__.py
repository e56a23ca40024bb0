"""Finding the posted price, and the length, of each interval."""
