"""Lets a search with fixed travel times plan for times that vary by the hour and by chance."""
