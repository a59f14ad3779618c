"""What each special solver gains over the general one, on a problem for which it is chosen."""

import numpy as np
from command import result
from images import bell, camera
from race import noisy
from report import Report, duration
from scipy import sparse  # type: ignore[import-untyped]

SPIKES = "--truth spikes.npy --noise 0.01"
PHOTO = "--truth photo.npy --noise 0.05"

# solver: what it is given, and the study
CASES = {
    "spectral": ("Tikhonov, dense", "--problem spectral --noise 0.01 --grid 1e-5:1:20"),
    "krylov": (
        "Tikhonov, sparse",
        "--truth long.npy --noise 0.01 --operator large.npz --grid 0.01:10:20",
    ),
    "general-form": ("second differences", f"{PHOTO} --derivative 2 --grid 0.01:10:20"),
    "threshold": ("lasso, A = I", "--problem sparse-denoising --noise 0.01 --grid 1e-3:1:20"),
    "active-set": (
        "lasso, dense",
        f"{SPIKES} --operator dense.npy --method lasso --grid 0.01:10:10",
    ),
    "fista": (
        "lasso, sparse",
        "--truth long.npy --noise 0.01 --operator large.npz --method lasso --grid 0.01:1:5",
    ),
    "newton": ("TV, dense", f"{SPIKES} --operator dense.npy --method tv --grid 0.01:10:10"),
    "flat-regions": ("TV denoising", f"{PHOTO} --method tv --grid 0.01:0.1:5 --tol 1e-7"),
    "dual-fista": (
        "isotropic TV denoising",
        f"{PHOTO} --method tv-isotropic --grid 0.01:0.1:5 --tol 1e-6",
    ),
    "dual-newton": ("entropy", "--problem density --noise 0.001 --grid 1e-5:1:10"),
    "dual-fista-32": ("λ̂ for denoising", f"{PHOTO} --method tv-isotropic"),
    "admm-32": ("λ̂ for deblurring", f"{PHOTO} --method tv-isotropic --kernel kernel.npy"),
}


def save_inputs(report: Report) -> None:
    random = np.random.default_rng(0)
    np.save("photo.npy", noisy(np.repeat(camera(report, 64 if report.quick else 128), 4, 0), 1e-3))
    np.save("kernel.npy", bell())
    np.save("dense.npy", random.normal(size=(150, 300)))
    for name, size in ("spikes", 300), ("long", 10000):
        np.save(f"{name}.npy", random.normal(size=(4, size)) * (random.random((4, size)) < 0.05))
    rows, columns = random.integers(6000, size=100000), np.arange(100000) // 10
    sparse.save_npz("large.npz", sparse.csr_matrix((random.normal(size=100000), (rows, columns))))


def special(report: Report) -> None:
    save_inputs(report)
    for solver, (work, study) in CASES.items():
        own = result("learn", *study.split())
        general = result("learn", *study.split(), "--solver", "admm")
        seconds = own["solving_seconds"], general["solving_seconds"]
        measured = (
            f"{seconds[1] / seconds[0]:.1f} times ({duration(seconds[1])}, {duration(seconds[0])})"
        )
        met = own["solver"] == solver and seconds[1] >= 2 * seconds[0]
        report.limit(f"`{own['solver']}` against `admm`: {work}", measured, "2", met)
