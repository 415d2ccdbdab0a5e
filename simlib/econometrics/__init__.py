"""The cointegrated vector autoregression in plain NumPy.

Series are shaped [..., time, coordinate], so a function serves one data set or a batch.
"""
