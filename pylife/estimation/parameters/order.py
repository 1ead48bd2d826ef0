"""One order for the components that are the same model, which the likelihood cannot tell apart."""

from collections.abc import Collection
from itertools import groupby

import numpy as np

from pylife.arrays import Array
from pylife.estimation.parameters.space import Space
from pylife.families.combinations import Component
from pylife.families.law import Law
from pylife.kernel.chain import Params


def quantiles_of(part: Component, params: Params, z: Array) -> Array:
    """A component's quantiles at some log-odds, among its units that fail."""
    own = part.own(params)
    return Law(part.structure, own).quantile(part.structure.among_failures(z, own))


def _exchangeable(space: Space, tied: Collection[str]) -> list[list[int]]:
    """Each set of components that are one model, with the same values held and nothing else to tell."""
    combination = space.structure.baseline.combination
    if not combination or set(combination.weights) & {*tied, *space.held}:
        return []

    def kind(j: int) -> str:
        structure, names = combination.parts[j]
        held = [space.held.get(each) for each in names.values()]
        return (
            str(j)
            if set(names.values()) & set(tied)
            else f"{structure.name} {id(structure.baseline)} {held}"
        )

    groups = (
        list(each) for _, each in groupby(sorted(range(len(combination.parts)), key=kind), kind)
    )
    return [each for each in groups if len(each) > 1]


@np.errstate(all="ignore")
def in_order(
    space: Space,
    theta: Array,
    like: Array | None = None,
    tied: Collection[str] = (),
    mirrored: Collection[str] = (),
) -> Array:
    """Each row of coordinates with its components by rising median, or in the order of those of `like`.

    A component keeps its place if one of its parameters is `tied` to it, by covariates or bounds.
    The `mirrored` slopes change sign with the order, as those on the weight of two components do.
    """
    if not (groups := _exchangeable(space, tied)):
        return theta
    combination = space.structure.baseline.combination

    def medians(rows: Array) -> Array:
        params = space.params(rows[:, None])
        found = (quantiles_of(each, params, np.zeros((len(rows), 1))) for each in combination.parts)
        return np.hstack(list(found))

    own, orders = medians(theta), np.tile(np.arange(len(combination.parts)), (len(theta), 1))
    for group in map(np.array, groups):
        places = group if like is None else group[np.argsort(medians(like[None])[0, group])]
        orders[:, places] = group[np.argsort(own[:, group], axis=1, kind="stable")]
    moved = theta.copy()
    for order in np.unique(orders, axis=0):
        if (order != np.arange(len(order))).any():
            rows = (orders == order).all(axis=1)
            moved[rows] = space.coordinates(
                combination.reordered(space.params(theta[rows]), order)
            ).T
            flipped = np.ix_(rows, np.isin(space.free, list(mirrored)))
            moved[flipped] = -theta[flipped]
    # A weight that has rounded to an end has no coordinate in another order.
    return np.where(np.isfinite(moved).all(axis=1, keepdims=True), moved, theta)
