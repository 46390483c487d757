"""What the commands say when they are done."""
