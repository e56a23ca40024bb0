"""What the reference says of each rule and edition, for the manual and for the browser alike."""
