"""What a user's model may have beyond linear rows, as data that no solver owns."""
