"""The real taxi trips: the traffic that is fitted to them, and its errors."""
