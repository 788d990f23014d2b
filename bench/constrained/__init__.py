"""The small CUTEst problems that have general constraints, and harder versions of them."""
