"""Raphson and its peers behind one interface, with a meter that does the counting."""
