"""The paper's form of a plan: a tree of hand-overs, in which item k is at place k."""
