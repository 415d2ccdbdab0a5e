"""What can be simulated. An experiment is a source of replications, a statistic and a critical
value; a design puts sources and statistics under a name, and a campaign asks for its cells.
"""
