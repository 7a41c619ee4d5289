"""Users' Python files, for tests to write."""

import textwrap

SERVE = """
def serve(market, queue):
    left, out = set(market.houses), {}
    for agent in queue:
        out[agent] = market.preferences[agent].best(left)
        left.discard(out[agent])
    return out
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(textwrap.dedent(text))


def serving(count, top="", inside="pass"):
    """A file whose `rule` serves the first `count` agents, so that it is efficient just if that is all of them."""
    return f"{top}\n{SERVE}\ndef rule(market):\n    {inside}\n    return serve(market, market.order[:{count}])\n"
