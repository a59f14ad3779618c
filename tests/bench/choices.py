"""What a predicted λ and a learned ratio gain, and what they cost."""

import numpy as np
from command import launch, plain_run, result
from images import bell, camera
from notebook import SHARED
from race import Array, noisy
from report import Report, duration
from scipy import interpolate, ndimage  # type: ignore[import-untyped]
from waiting import ISOTROPIC, photographs, saved

SPLITS = 12


def crops(report: Report, count: int) -> Array:
    whole = 255 * photographs(report, 16, 320)
    side = 48 if report.quick else 128
    corners = np.random.default_rng(0).integers(320 - side, size=(count, 2))
    return np.array([whole[k % 16, i : i + side, j : j + side] for k, (i, j) in enumerate(corners)])


def predicted(
    report: Report, work: str, truth: Array, data: Array, options: str, learned: int, target: float
) -> None:
    """Each split runs learn and apply. The best λ for each is from a dense table, interpolated."""
    grid = result(*saved(truth, data, f"{options} --predict"))["lambda"]
    dense = result(*saved(truth, data, f"{options} --grid {grid[0] / 2}:{grid[-1] * 2}:25"))
    curves = interpolate.CubicSpline(np.log(dense["lambda"]), np.log(dense["loss"]), axis=1)
    least = np.exp(curves(np.linspace(curves.x[0], curves.x[-1], 2000)).min(1))
    ratios = []
    for split in range(2 if report.quick else SPLITS):
        order = np.random.default_rng(split).permutation(len(truth))
        seen, unseen = order[:learned], order[learned:]
        single = result(*saved(truth[seen], data[seen], f"{options} --predict"))["lambda_hat"]
        np.save("new.npy", data[unseen])
        launch("apply", "result.h5", "--data", "new.npy", default=True, output="restored.npy")
        pairs = zip(np.load("restored.npy"), truth[unseen], strict=True)
        if "affine" in options:
            risk = sum(np.polyfit(x.ravel(), own.ravel(), 1, full=True)[1][0] for x, own in pairs)
        else:
            risk = sum(((x - own) ** 2).sum() for x, own in pairs)
        ratios.append([risk, np.exp(curves(np.log(single)))[unseen].sum()] / least[unseen].sum())
    own, one = np.median(ratios, axis=0)
    report.limit(
        f"`--predict`, {work}", f"{own:.3f} (one λ: {one:.3f})", f"{target:g}", own <= target
    )


def prediction(report: Report) -> None:
    truth = crops(report, 80)
    random = np.random.default_rng(1)
    noise = random.normal(size=truth.shape)
    sigma = random.uniform(5, 50, (80, 1, 1))
    predicted(report, "photos, σ from 5 to 50", truth, truth + sigma * noise, ISOTROPIC, 30, 1.06)
    if (path := SHARED / "data/pairs/microscopy.npz").exists():
        with np.load(path) as pairs:
            for loss in "squared", "affine":
                work, options = f"microscopy, `{loss}`", f"{ISOTROPIC} --loss {loss}"
                predicted(report, work, pairs["truth"], pairs["data"], options, 10, 1.005)
    else:
        report.notes.append("Skipped the microscopy pairs, which are absent.")
    np.save("kernel.npy", bell())
    blurred = ndimage.convolve(truth, bell()[None], mode="wrap")
    data = blurred + 10 ** random.uniform(0, 1, (80, 1, 1)) * noise
    options = f"{ISOTROPIC} --kernel kernel.npy"
    predicted(report, "deblurring, σ from 1 to 10", truth, data, options, 30, 1.1)


def ratio(report: Report) -> None:
    photo = camera(report, 64 if report.quick else 256)[0]
    truth = np.array([part for half in np.split(photo, 2) for part in np.split(half, 2, axis=1)])
    random = np.random.default_rng(0)
    columns = random.normal(size=(60, 20)).repeat(5, axis=1) + 0.3 * random.normal(size=(60, 100))
    spikes = (random.normal(size=(30, 20)) * (random.random((30, 20)) < 0.2)).repeat(5, axis=1)
    np.save("operator.npy", columns)
    for method, (clean, data), model, ratios in (
        ("tgv", (truth, noisy(truth, 0.1)), "", np.geomspace(0.2, 10, 12)),
        (
            "elastic-net",
            (spikes, noisy(spikes @ columns.T, 2)),
            "--operator operator.npy",
            np.geomspace(0.01, 1000, 16),
        ),
    ):
        words = saved(clean, data, f"--method {method} {model}")
        seconds, found = plain_run(*words)
        fixed = plain_run(*words, "--ratio", f"{found['candidate_ratio'][found['winner']]:g}")[0]
        dense = result(*words, "--ratio", ",".join(f"{value:.3g}" for value in ratios))
        excess = 100 * (found["risk_at_lambda_hat"] / dense["risk_at_lambda_hat"] - 1)
        measured = f"{seconds / fixed:.1f} times ({duration(fixed)}, {duration(seconds)})"
        report.limit(
            f"`{method}`: a learned ratio against a fixed one", measured, "6", seconds <= 6 * fixed
        )
        report.limit(
            "… its risk against a dense grid of ratios", f"{excess:+.2f}%", "1%", excess <= 1
        )
