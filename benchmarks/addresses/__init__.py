"""Addresses whose true positions are known, and how near the geocoder comes."""
