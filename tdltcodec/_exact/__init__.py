"""The exact layer: codes pixels without loss, alone or on top of the lossy picture."""
