"""From a day that has begun, or an earlier plan, to what the search needs, and back."""
