"""Calls of the user's function, where the caller has no Hessian or no derivatives at all."""
