"""The reference store that ships."""

import numpy as np
import pytest
import xarray as xr
from zarr.storage import ZipStore

import simlib
from simlib.experiments.campaigns.files import load_campaign
from simlib.experiments.designs import find_design
from simlib.experiments.statistics.selected_rank import LEVELS, critical_value
from simlib.grouping import grouped
from simlib.store.reference import reference_stores


def test_the_code_regenerates_the_first_values_of_every_cell():
    (store,), design = reference_stores(), find_design("limit")
    catalogue = store.catalogue("limit")
    assert {record.revision for record in catalogue.records} == {design.revision}
    for records in grouped(
        catalogue.records, lambda record: design.simulation(record.cell)
    ).values():
        found = design.simulate([record.cell for record in records], records[0].seed, range(16))
        kept = [store.state(catalogue, record).summary.first_values for record in records]
        # A processor without fused multiply-adds rounds the normals differently.
        np.testing.assert_allclose(found, kept, rtol=1e-4, atol=1e-4)


def test_it_is_the_whole_campaign_and_small():
    (store,) = reference_stores()
    status = simlib.status("reference", store=store.path).squeeze()
    assert status.finished == status.cells == len(load_campaign("reference").goals["limit"])
    assert status.failed == 0
    assert store.path.stat().st_size < 20e6


def test_it_agrees_with_mackinnon_haug_and_michelis():
    assert set(simlib.compare("mackinnon-haug-michelis-1999").verdict.values) == {"agrees"}


def test_the_sequential_procedure_has_its_critical_values():
    found = simlib.quantiles("limit", statistic="trace", r=0, s=0).value.squeeze()
    for level, name in LEVELS.items():
        table = [
            [critical_value(case, p, level) for case in found.case.values] for p in range(1, 31)
        ]
        np.testing.assert_allclose(found.sel(quantity=name), table, atol=5e-5)


@pytest.mark.system
def test_it_is_of_format_2_and_its_table_is_its_query():
    (store,) = reference_stores()
    assert (store.format, simlib.runs(store=store.path).sizes) == (2, {})
    ours = simlib.quantiles("limit").value
    with ZipStore(store.path) as archive:
        table = xr.open_zarr(archive, group="limit/table", chunks=None)
        assert table.value.dims == ours.dims
        np.testing.assert_array_equal(table.value.sel(quantity=ours.quantity.values), ours)
