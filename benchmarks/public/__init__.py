"""The public sets of routing problems, as instances of ours."""
