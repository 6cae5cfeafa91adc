"""The one-day routing search: vehicle routing alone, with fixed orders and no quantities to choose.

It is a search of its own, to which `alns` hands the instances that `preparation.routing_case` accepts.

It does not price routes by `support/route_step.py`. That step drives a route stop by stop, to price decay,
the load's fuel and the hours. None of those costs anything here, so an insertion is priced by its detour and
checked against the windows in constant time. The evaluator still prices every plan that is offered.
"""
