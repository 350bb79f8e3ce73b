import shutil
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return Path()


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def in_one_process(monkeypatch):
    """Runs a batch's jobs here, which saves seconds where its worker processes are not what is tested."""
    from rebalance.batch.job import run_job

    def run_here(jobs, *_):
        yield from enumerate(map(run_job, jobs))

    monkeypatch.setattr("rebalance.batch.workers.run_in_workers", run_here)
