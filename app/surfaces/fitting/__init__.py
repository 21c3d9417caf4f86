"""Fits a surface to quotes. `fit` takes them through these stages.

expiries       sorts options into expiries, each with its forward
bands          turns bids and asks into ranges of total variance
splines        lays out each expiry's knots, and its smile as a linear function of unknowns
objective      the penalties for missing a quote, and for a rough smile
stale          finds the outliers, which are left out
arbitrage      the penalties for coming close to arbitrage, at `points`
rounds         reweights the penalties and solves again, until no arbitrage is left
least_squares  finds the unknowns with the least sum of penalties
"""
