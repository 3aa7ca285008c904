"""A result in a notebook, solved in this process or on a service."""

import copy
import pickle

import numpy as np
import pytest

import cedant
from tests.support.programme_reports import CHOSEN, LOW, PROGRAMMES, catastrophes, programme, quotes
from tests.support.reports import KINDS, ODD_NAMES, Html, report_of


@pytest.fixture(params=["in process", "on a service"])
def solve(request):
    def on_a_service(problem):
        with cedant.Client(request.getfixturevalue("service").url) as client:
            return client.solve(problem)

    return cedant.solve if request.param == "in process" else on_a_service


def test_a_programme_at_a_glance(solve):
    result = solve(CHOSEN)
    cover = "37.5% of 20 xs 10 per occurrence"
    assert (
        repr(result)
        == str(result)
        == f"<Result: programme, optimal; {cover}; premium 3; objective 24.24; 1 warning>"
    )
    low = Html(result._repr_html_()).rows[1]
    assert low[:4] == ["low Per occurrence on wind; reinstatements: 1 at 100%", "20 xs 10", "37.5%", "3"]
    frame = result.layers_frame().set_index("cover")
    assert frame["share"].to_dict() == pytest.approx({"low": 0.375, "high": 0, "dear": 0})
    assert result.layers_frame(polars=True)["premium"].sum() == pytest.approx(3)


def test_the_report_is_one_call_even_once_the_client_is_closed(solve, tmp_path):
    page = solve(CHOSEN | {"name": "Zürich"}).report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page and "Zürich" in page
    assert len(repr(page)) < 60 and page._repr_html_().startswith("<iframe sandbox")
    assert "Holdout" in solve(KINDS["holdout"]).report()


def test_large_vectors_come_back_from_a_service_as_they_are_here(service):
    request = programme(catastrophes(20_000), covers=quotes(share=0.5))
    with cedant.Client(service.url) as client:
        job = client.wait(client.submit(request))
        there, bare, frame = client.result(job), client.result(job, vectors=False), client.frame(job)
    here = cedant.solve(request)
    np.testing.assert_equal(dict(there.by_year), dict(here.by_year))
    np.testing.assert_equal(there.model_dump()["covers"], here.model_dump()["covers"])
    assert frame.equals(cedant.to_frame(here, request))
    assert bare.by_year is None and bare.covers["cat 1"].recoveries is None
    with pytest.raises(cedant.CedantError, match="left out"):
        cedant.to_frame(bare)


@pytest.mark.parametrize("kind", KINDS)
def test_every_outcome_is_short(kind):
    outcome = report_of(kind).outcome
    assert len(repr(outcome)) < 200 and len(outcome._repr_html_()) < 10_000
    assert "<script" not in outcome._repr_html_()


def test_a_transfers_layers():
    result = report_of("one line").outcome
    (row,), (layer,) = result.layers_frame().to_dict("records"), result.lines["property"].layers
    assert (row["line"], row["attachment"], row["price"]) == ("property", layer.attachment, layer.price)
    assert report_of("infeasible").outcome.layers_frame().empty


def test_names_stay_text():
    view = cedant.solve(programme(covers={ODD_NAMES[0]: LOW}))._repr_html_()
    assert "&lt;script&gt;" in view and "<script" not in view


def test_a_pickle_holds_neither_the_request_nor_a_client(solve):
    result = solve(PROGRAMMES["out of reach"])
    stored = pickle.dumps(result)
    assert pickle.loads(stored) == result and b"Client" not in stored and b"EventTable" not in stored
    assert "No programme on offer" in copy.deepcopy(result).report()
    with pytest.raises(cedant.CedantError, match="pickled"):
        pickle.loads(stored).report()
