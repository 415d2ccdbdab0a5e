"""Where limits come from: Brownian motions, Ornstein-Uhlenbeck processes and their regimes."""
