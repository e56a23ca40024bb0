"""Made-up cases to clear."""

import json

from tariff.examples.cases import example_case


def case(name, **changes):
    return json.loads(example_case(name).read_text()) | changes


def unit(name, mw, price=None, **more):
    bid = {} if price is None else {"energy_bid": [{"up_to_mw": mw, "price": price}]}
    return {"name": name, "zone": "A", "uol_n_mw": mw, "response_rate": 10} | bid | more
