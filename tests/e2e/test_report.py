"""regtune-report on every kind of result, and on bad input."""

import base64
import csv
import os
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import ROOT, read, run

sys.path.insert(0, str(ROOT / "postprocess"))

from regtune_report import cli, drawing, report  # noqa: E402
from regtune_report.content import Plot, Section  # noqa: E402
from regtune_report.result import Result  # noqa: E402

TITLE = r"=1+1 <script>alert(1)</script> $\nonsense$ & 光"
SPECTRAL = "--problem spectral --size 12"
FEW = "--trials 3 --test-size 6"
STUDIES = {
    "learn": f"learn {SPECTRAL} --noise 0.01 --train-size 6 --rules all --examples 1",
    "plain": f"learn {SPECTRAL} --noise 0.01 --train-size 1 --grid 0.1:0.1:1 --examples 0",
    "steps": f"learn {SPECTRAL} --method landweber --noise 0.01 --grid 0.01:10:30 --examples 0",
    "sweep": f"sweep {SPECTRAL} --method landweber --noise 0.1,0,0.001 --train-size 8,2,4 {FEW} "
    "--grid 0.01:1:20 --rules gcv,discrepancy --examples 1",
    "zero": "sweep --problem sparse-denoising --size 32 --sparsity 2 --noise 0,1e-9 "
    "--train-size 1,2 --trials 1 --test-size 2 --grid 1e-8:1e-6:3 --examples 0",
    "pairs": "sweep --truth images.npy --data sums.npy --operator matrix.npy --rules gcv "
    f"--train-size 2,3 {FEW} --examples 1",
    "volume": "learn --truth volumes.npy --noise 1e8 --examples 1",
    "ranked": "learn --truth images.npy --noise 0.2 --method tv,tgv,tikhonov --ratio 0.5,2",
    "winners": f"sweep {SPECTRAL} --method tikhonov,cutoff --noise 0.001,0.1 --train-size 3 {FEW}",
    "predicted": "learn --truth waves.npy --data mixed.npy --method tv --predict --loss psnr",
    "colour": f"sweep --truth colours.npy --channels last --loss psnr --noise 0.1,0.3 {FEW} "
    "--train-size 2,3 --examples 1",
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    random = np.random.default_rng(0)
    images, matrix = random.random((12, 4, 5)), random.normal(size=(9, 20))
    np.save(folder / "images.npy", images)
    np.save(folder / "matrix.npy", matrix)
    np.save(folder / "sums.npy", images.reshape(12, 20) @ matrix.T + random.normal(size=(12, 9)))
    np.save(folder / "volumes.npy", 1e9 * random.random((2, 3, 4, 5)))
    np.save(folder / "colours.npy", random.random((12, 5, 6, 3)))
    waves = np.sign(np.sin(np.outer(random.uniform(0.05, 0.1, 20), np.arange(200))))
    np.save(folder / "waves.npy", waves)
    noise = np.geomspace(0.02, 0.6, 20)[:, None] * random.normal(size=waves.shape)
    np.save(folder / "mixed.npy", waves + noise)
    for name, study in STUDIES.items():
        title = ["--title", Path(TITLE)] if name == "plain" else []
        run(study, *title, f"-o {name}.h5", cwd=folder)
    return {name: folder / f"{name}.h5" for name in STUDIES}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.links, self.images = "", set(), [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        values = dict(attributes)
        self.links += [values["href"]] if tag == "a" else []
        self.images += [values["src"]] if "src" in values else []

    def handle_data(self, data):
        self.text += data


def draw(*paths):
    assert cli.main([*map(str, paths), "-o", "out"]) == 0
    return Page("out/index.html")


def table(name):
    with open(f"out/{name}.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {key: [row[key] for row in rows] for key in rows[0]}


def plots(section):
    for block in section.blocks:
        if isinstance(block, Plot):
            yield block
        elif isinstance(block, Section):
            yield from plots(block)


def refusal(capsys, *arguments):
    assert cli.main(list(map(str, arguments))) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("regtune-report: ")
    return line


def test_the_page_holds_its_figures_and_begins_with_the_answer(results):
    page, result = draw(results["learn"]), read(results["learn"])

    files = {path.name for path in Path("out").glob("[!.]*")}
    assert set(page.links) == files - {"index.html"}
    assert {"risk-curve.png", "risk-curve.pdf", "rules.png", "example-1.png"} <= files
    embedded = {base64.b64decode(source.partition("base64,")[2]) for source in page.images}
    embedded = {image for image in embedded if not image.startswith(b"<svg")}  # the viewer's
    assert embedded == {path.read_bytes() for path in Path("out").glob("*.png")}
    assert all(path.read_bytes().startswith(b"%PDF") for path in Path("out").glob("*.pdf"))

    order = [f"λ̂ = {result['lambda_hat']:.4g}", "90% interval", "Vacuous", "Risk curve", "seed: 0"]
    places = [page.text.index(words) for words in order]
    assert places == sorted(places)
    assert result["risk_bound"] > result["loss_bound"]
    assert list(map(float, table("risk-curve")["empirical_risk"])) == list(result["empirical_risk"])


def test_candidates_are_ranked_and_a_prediction_is_drawn(results):
    page, result = draw(results["ranked"]), read(results["ranked"])
    assert {"candidates.png", "candidates.csv", "ratio-2.png"} <= set(page.links)
    assert list(map(float, table("candidates")["risk"])) == sorted(result["candidate_risk"])
    assert "candidates.csv" in draw(results["winners"]).links
    assert "prediction.png" in draw(results["predicted"]).links


def test_a_sweep_is_sorted_by_noise_and_size(results):
    page, result = draw(results["sweep"]), read(results["sweep"])
    summary = table("summary")
    assert summary["noise"] == ["0"] * 3 + ["0.001"] * 3 + ["0.1"] * 3
    assert summary["train_size"] == ["2", "4", "8"] * 3
    for name in ("risk_at_lambda_hat_mean", "steps_hat_median"):
        expected = result[name][np.ix_(result["noise"].argsort(), result["train_size"].argsort())]
        assert list(map(float, summary[name])) == list(expected.ravel())
    assert {"steps-by-noise.png", "risk-by-size.png", "rules.png"} <= set(page.links)
    for warning in result["warnings"].splitlines():
        assert page.text.index(warning) < page.text.index("Samples needed")


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize("name", STUDIES)
def test_every_point_is_in_view(results, name):
    """A logarithmic axis would drop a zero without a word."""
    with drawing.style():
        figures = [plot.figure for plot in plots(report.compose([Result(results[name])]))]
    curves = [(axes, line) for figure in figures for axes in figure.axes for line in axes.lines]
    assert curves
    for axes, line in curves:
        if line.get_transform() == axes.transData:
            for values, limits in zip(
                line.get_xydata().T, (axes.get_xlim(), axes.get_ylim()), strict=True
            ):
                assert min(limits) <= values.min() and values.max() <= max(limits)


def test_several_results_with_equal_names_and_odd_titles(results):
    paths = [Path(name, "result.h5") for name in ("plain", "pairs", "volume", "zero")]
    for path in paths:
        path.parent.mkdir()
        shutil.copy(results[path.parent.name], path)
    page = draw(*paths)

    assert len(page.links) == len(set(page.links))
    assert TITLE in page.text and "<script>alert" not in Path("out/index.html").read_text()
    assert table("overview")["title"] == [f"'{TITLE}", *["result.h5"] * 3]
    assert "no interval from one sample" in page.text
    assert table("2-summary")["noise"] == ["", ""]
    assert "middle slice" in page.text
    assert "nan" not in page.text.lower().split()
    assert set(table("4-summary")["risk_at_lambda_star"]) == {"0"}


def test_a_title_is_no_formula():
    with drawing.style():
        figure, (axes,) = drawing.panels()
        axes.set_title(f"λ̂ {TITLE}")
        drawing.export(figure)
    assert axes.get_title() == f"λ̂ {TITLE}"


def test_only_its_own_files_are_replaced_or_removed(results, capsys):
    draw(results["steps"])
    Path("out/notes.png").write_text("mine")
    Path("out/risk-by-steps.pdf").write_text("edited")
    draw(results["plain"])
    assert not Path("out/risk-by-steps.png").exists()
    assert Path("out/notes.png").read_text() == "mine"
    assert Path("out/risk-by-steps.pdf").read_text() == "edited"

    for name in ("risk-curve.csv", "index.html"):
        Path("out", name).write_text("mine")
        assert name in refusal(capsys, results["plain"], "-o", "out")
        assert Path("out", name).read_text() == "mine"


def test_bad_input_gets_one_line(results, capsys):
    good = results["plain"]
    Path("cut.h5").write_bytes(good.read_bytes()[:4000])
    Path("text.h5").write_text("λ")
    Path("stopped.h5.checkpoint").touch()
    h5py.File("other.h5", "w").close()
    with h5py.File(shutil.copy(good, "later.h5"), "r+") as file:
        file.attrs["format_version"] = 2
    with h5py.File(shutil.copy(good, "lacking.h5"), "r+") as file:
        del file["lambda_hat"]

    for name, words in {
        "missing.h5": "cannot read",
        "cut.h5": "cut or damaged",
        "text.h5": "not a regtune result",
        "other.h5": "not a regtune result",
        "stopped.h5": "--resume",
        "later.h5": "upgrade",
        "lacking.h5": "lambda_hat",
        ".": "not a file",
    }.items():
        line = refusal(capsys, name, "-o", "out")
        assert name in line and words in line
    assert not list(Path().glob("out/*"))

    assert "not a folder" in refusal(capsys, good, "-o", "text.h5")
    assert "cannot write" in refusal(capsys, good, "-o", "text.h5/out")
    assert "--output" in refusal(capsys, good)
    assert "jobs/paper.sh" in refusal(capsys, "--paper", good, "-o", "out")


def test_the_module_runs_as_a_command():
    done = subprocess.run(
        [sys.executable, "-m", "regtune_report", "two\nlines.h5", "-o", "out"],
        env={**os.environ, "PYTHONPATH": str(ROOT / "postprocess")},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_a_page_is_one_file_and_replaces_only_a_report(results, capsys):
    words = [str(results["learn"]), "-o", "page.html"]
    assert cli.main(words) == cli.main(words) == 0
    assert os.listdir() == ["page.html"] and Path("page.html").is_file()
    Path("page.html").write_text("mine")
    assert cli.main(words) == 2
    assert "is no report" in capsys.readouterr().err and Path("page.html").read_text() == "mine"
