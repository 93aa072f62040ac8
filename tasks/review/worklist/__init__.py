"""What a reviewer's worklist holds: the pending rows of all their listings, each record once."""
