"""Finding stored cells, and the figures that follow from them, with their Monte Carlo errors."""
