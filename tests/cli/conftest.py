import pytest


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["in process", "on a service"])
def where(request):
    return ["--url", request.getfixturevalue("service").url] if request.param == "on a service" else []
