"""What a trade can make and lose by its first expiry."""
