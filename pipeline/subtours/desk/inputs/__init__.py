"""The config, the sheet and the corrections, as the desk reads and changes them."""
