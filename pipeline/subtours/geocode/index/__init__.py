"""What the map knows of addresses, arranged for look-up and cached."""
