"""CUTEst, as Gratton and Toint's S2MPJ translates it, from the optiprofiler package."""
