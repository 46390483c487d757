"""Why a row, a deadline or a margin is out of reach, what a cost leaves out, and what can help."""
