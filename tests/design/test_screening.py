import os
import shutil
import socket

import pandas as pd
import pytest

import reactnet
from reactnet import CalculationError, Cycle, InputError, cyclic_capacity, screen
from reactnet.design import screening
from reactnet.language import library
from reactnet.solvers import parallel

PER_MOL = "cyclic_capacity [mol/mol]"


def same(table, expected):
    pd.testing.assert_frame_equal(table, expected, check_exact=True)


@pytest.fixture(scope="module")
def serial(triple):
    return screen(triple, workers=1)


def test_all_pairs_are_ranked_with_the_values_of_cyclic_capacity(triple, serial):
    assert serial["blend"].value_counts().to_dict() == {"MPA+MDEA": 5, "MPA+AMP": 5, "MDEA+AMP": 5}
    assert serial["rank"].tolist() == list(range(1, 16))
    assert serial[PER_MOL].is_monotonic_decreasing
    direct = cyclic_capacity(triple, serial[[f"{name} [wt%]" for name in triple.amines]], interval=0.9)
    pd.testing.assert_frame_equal(serial.loc[:, "status":"evidence"], direct.loc[:, "status":])


def test_triples_and_single_amines_at_several_totals_warn_of_nothing(triple, recwarn):
    table = screen(triple, size=(1, 3), total=["20wt%", 30], step=5, rank_by="heat", workers=1)
    assert table.groupby("total [wt%]").size().to_dict() == {20: 3 + 3, 30: 3 + 10}
    assert table["heat_released [kJ/mol]"].is_monotonic_increasing
    assert (table["extrapolation"] == "").tolist() == (table["blend"] == "AMP").tolist()
    assert not [item for item in recwarn if item.category is reactnet.ReactnetWarning]


def test_blends_without_a_value_come_last_without_a_rank(volatile):
    table = screen(volatile, rank_by="volatility", workers=1)
    assert table["blend"][:5].eq("MDEA+AMP").all()
    assert table["rank"].isna().tolist() == [False] * 5 + [True] * 10


def test_library_amines_are_combined_and_a_clash_spoils_only_its_own_blend(triple, tmp_path, monkeypatch):
    folder = tmp_path / "systems"
    shutil.copytree(library.SYSTEMS / "common", folder / "common")
    (folder / "amines").mkdir()
    for name, mass in [("MDEA", 119.163), ("AMP", 89.136), ("X", 89.136)]:
        a, b = (triple.parameters.get(f"{letter}_{name}", 0) for letter in "ab")
        clash = (
            ""
            if name == "MDEA"
            else "solute Na+\n  molar_mass 22.99\nreaction pairing: Na+ + OH- = NaOH\n  pK = 1\n"
        )
        text = f"use carbonate\namine {name}\n  molar_mass {mass}\n{clash}"
        text += f"reaction K_{name}: {name}H+ = {name} + H+\n  ln K = {a} + ({b})/T\n"
        (folder / "amines" / f"{name}.rxn").write_text(text)
    monkeypatch.setattr(library, "SYSTEMS", folder)
    table = screen(["mdea", "AMP", "X"], workers=1)
    assert table["rank"].isna().tolist() == (table["blend"] == "AMP+X").tolist()
    blend = table[table["blend"] == "MDEA+AMP"]
    expected = cyclic_capacity(triple, blend[["MDEA [wt%]", "AMP [wt%]"]])
    assert blend[PER_MOL].tolist() == pytest.approx(expected[PER_MOL].tolist(), rel=1e-6)


def test_local_processes_give_the_same_table(triple, serial):
    same(screen(triple, workers=2), serial)


def test_a_cluster_that_loses_a_worker_gives_the_same_table(triple, serial, scheduler, tmp_path, monkeypatch):
    died, run_chunk = tmp_path / "died", screening._run_chunk

    def die_once(shared, chunk):
        if chunk.amines == ("MPA", "AMP") and not died.exists():
            died.touch()
            os._exit(1)
        from reactnet.design.screening import _run_chunk

        return _run_chunk(shared, chunk)

    monkeypatch.setattr(screening, "_run_chunk", die_once)
    same(screen(triple, scheduler=scheduler), serial)
    assert died.exists()
    monkeypatch.setattr(screening, "_run_chunk", run_chunk)
    same(screen(triple, scheduler=scheduler, store=tmp_path / "store"), serial)


def test_an_interrupted_screening_resumes_and_another_one_does_not(triple, serial, tmp_path):
    def interrupt(done, total, best):
        if done == 2:
            raise KeyboardInterrupt

    def run(system, **options):
        done = []
        table = screen(system, workers=1, store=tmp_path, progress=lambda n, *_: done.append(n), **options)
        return done[0], table

    with pytest.raises(KeyboardInterrupt):
        screen(triple, workers=1, store=tmp_path, progress=interrupt)
    kept, table = run(reactnet.load("kontos2023/blends"))
    assert kept == 2
    same(table, serial)
    assert run(triple, rank_by="per_kg")[0] == 3
    assert run(triple.with_parameters({"a_AMP": -3.0}))[0] == 0
    assert run(triple, cycle=Cycle("40C"))[0] == 0
    assert run(triple, step=10)[0] == 0


def test_an_unreachable_scheduler_is_a_reactnet_error(triple, monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(CalculationError, match="Cannot reach a Dask scheduler"):
            screen(triple, scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_a_store_that_is_a_file_is_refused_and_left_alone(triple, tmp_path):
    (path := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="Cannot keep results"):
        screen(triple, store=path)
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 4}, "there are 3"),
        ({"step": "30wt%"}, "step is too large"),
        ({"step": 0}, "above zero"),
        ({"step": 1e-9}, "the limit is"),
        ({"total": 120}, "no water"),
        ({"rank_by": "price"}, "Unknown ranking"),
        ({"rank_by": "volatility", "workers": 1}, "vapour_pressure"),
        ({"workers": 0}, "at least 1"),
        ({"amines": ["unobtainine"]}, "no library amine 'unobtainine'"),
    ],
)
def test_a_screening_that_cannot_be_run_is_explained(triple, options, message):
    with pytest.raises(InputError, match=message):
        screen(**{"amines": triple} | options)
