"""How soon parcels can arrive, and the trees that get them there, whatever they cost."""
