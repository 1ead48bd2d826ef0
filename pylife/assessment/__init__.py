"""How well a distribution fits, alone and against others."""
