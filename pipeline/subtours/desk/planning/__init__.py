"""Drafts of the plan, the edits that lead from one to the next, and publishing."""
