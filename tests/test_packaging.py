"""The folder mapping makes it easy to leave a file out of the wheel."""

import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_source_file_under_one_name(tmp_path):
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"][
        "package-dir"
    ]
    source, expected = tmp_path / "source", set()
    for package, folder in folders.items():
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
        files = (path for path in (source / folder).rglob("*") if path.is_file())
        prefix = package.replace(".", "/")
        expected |= {f"{prefix}/{path.relative_to(source / folder).as_posix()}" for path in files}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    names = zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist()
    assert {name for name in names if ".dist-info/" not in name} == expected


def test_the_command_starts_without_heavy_libraries():
    heavy = ["pandas", "prefect", "tensorflow", "great_expectations"]
    script = f"import sys, fuelcast.cli.main; print([m for m in {heavy} if m in sys.modules])"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert printed.stdout.strip() == "[]"


def test_python_started_in_the_checkout_finds_every_folder_without_an_editable_install():
    script = (
        "import sys\n"
        "sys.meta_path[:] = [one for one in sys.meta_path if 'editable' not in repr(one)]\n"
        "import fuelcast.flows, fuelcast.models\n"
        "print(fuelcast.models.__file__)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert Path(printed.strip()) == ROOT / "models" / "__init__.py"
