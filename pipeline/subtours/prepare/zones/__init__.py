"""Areas in which only some vehicle types may stop."""
