"""Which items no plan can serve, and which deadlines can be met."""
