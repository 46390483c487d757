"""The dispatcher's desk: one page in a browser, over the same runs as the command line."""
