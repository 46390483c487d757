"""Driving rules, snapping, travel times and route shapes."""
