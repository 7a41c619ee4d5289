"""Python promises no order for a set, so a user's function is run under every order of the sets that it walks.

`instrumenting` makes her code build the sets of `watched`, which ask `orders` whenever their order can show, whoever
walks them. `stand_ins` does so for the sets that she gets from elsewhere. `blind` has the uses that cannot show
the order, where `effects` finds that nothing else does.
"""
