"""Installs the project as a user would, away from the checkout. It takes minutes: `make check-install`."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.requests import PERMUTATION, SMALL
from tests.support.service import Service

ROOT = Path(__file__).parents[2]


def readme_example():
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    block = next(block for block in blocks if "curl" in block)
    return block[block.index("curl") :]


def built_wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("source", [built_wheel, lambda _: f"git+{ROOT.as_uri()}"], ids=["wheel", "git"])
def test_an_installed_service_runs_the_readmes_example(source, tmp_path):
    tools = tmp_path / "environment" / "bin"
    subprocess.run([sys.executable, "-m", "venv", tools.parent], check=True)
    subprocess.run([tools / "pip", "install", "--quiet", source(tmp_path / "dist")], check=True)
    service = Service(tmp_path / "elsewhere", command=[tools / "nullwise"])
    try:
        service.start()
        example = readme_example().replace("http://127.0.0.1:8000", service.url)
        job = service.finish(json.loads(subprocess.check_output(["sh", "-c", example])))
        assert job["result"]["p_value"] == service.run(PERMUTATION, SMALL)["result"]["p_value"]
        assert job["result"]["p_value"] == pytest.approx(4 / 35)
        for path in ("/", "/docs", "/openapi.json", job["links"]["report"]):
            assert service.client.get(path).status_code == 200, path
    finally:
        service.stop()
