"""The table on work to plant that is already there. ``default.toml`` explains each field."""

from geohfc.catalog.values import NonNegative, Positive, Table


class Upgrade(Table):
    """The labour of each job, beside the price of its parts."""

    add_onu: NonNegative
    swap_onu: NonNegative
    add_amplifier: NonNegative
    swap_amplifier: NonNegative
    move_amplifier: NonNegative
    turn_amplifier: NonNegative
    realign_amplifier: NonNegative
    move_supply: NonNegative
    add_passive: NonNegative
    swap_passive: NonNegative
    turn_passive: NonNegative
    replug_tap: NonNegative
    remove: NonNegative
    cut: NonNegative
    refit_building: NonNegative
    recable_per_m: NonNegative
    recable_buried_per_m: NonNegative
    splice_price: NonNegative
    splice_db: Positive
