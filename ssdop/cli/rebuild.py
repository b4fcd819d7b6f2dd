"""`ssdop rebuild`."""

import sys

from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption


def rebuild(warehouse: WarehouseOption = DEFAULT_WAREHOUSE) -> None:
    """Check every file of the warehouse, and make its catalog again from them.

    A sweep with a damaged file is set aside, so that the others stay readable. To get it back, put a good copy of the
    file where the message says and rebuild again. To be rid of it, `ssdop prune ID`.
    """
    from ssdop.store import Warehouse

    store = Warehouse(warehouse)
    damaged = store.rebuild()
    for damage in damaged:
        print(
            f"Sweep {damage.sweep_id} is set aside: {damage}. "
            f"Restore that file and rebuild, or run `ssdop prune {damage.sweep_id}`.",
            file=sys.stderr,
        )
    print(f"Rebuilt {store.catalog}. Sweeps: {len(store.sweeps()) - len(damaged)} sound, {len(damaged)} damaged.")
