"""How addresses are written: words, house numbers and postcodes. The rules are data."""
