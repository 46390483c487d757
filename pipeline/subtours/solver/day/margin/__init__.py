"""Plans for roads whose times change with the hour and from day to day, with one fixed matrix."""
