"""Users' measurements, in pN, nm and s: V(F) from a trap trace, and the model fitted to V(F)."""
