"""Markets without a last agent, and the exact decisions that both their mechanisms and their properties need."""

from matchproof.markets.horizon.market import HorizonMarket

MARKET = HorizonMarket
