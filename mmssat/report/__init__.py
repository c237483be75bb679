"""Results for people: in sentences, in tables and in pictures."""
