"""Large Pyomo models, solved by the raphson and ipopt programs."""
