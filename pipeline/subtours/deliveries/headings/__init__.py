"""What a column's heading and cells say of its role."""
