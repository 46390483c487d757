"""Plan a day of deliveries in which vehicles hand parcels to each other on the way."""
