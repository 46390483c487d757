"""The search for the paper's model: a forest of hand-overs, in which no giver has to wait."""
