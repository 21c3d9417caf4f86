"""How volatility changes as time passes and the spot moves: a clock, and the rule."""
