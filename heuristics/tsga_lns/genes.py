"""The chromosome of the inner GA: one day's stops in order, each marked if it begins a route.

A gene packs both into one integer: 2 · retailer, plus 1 for the mark.
"""

from lcirp.runtime.kernels import shared_kernel


@shared_kernel
def gene_of(node: int, marked: bool) -> int:
    return 2 * node + 1 if marked else 2 * node


@shared_kernel
def node_of(gene: int) -> int:
    return gene >> 1


@shared_kernel
def begins_route(gene: int) -> bool:
    return gene & 1 == 1
