"""Groups a table's lines into orders, and reads each order's location and demands."""
