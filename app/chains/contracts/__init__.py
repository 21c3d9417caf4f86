"""What only a chain has: premiums to imply from, and forwards that its options share."""
