"""The live day at the desk: progress, proposals, links, the closing and the rehearsal."""
