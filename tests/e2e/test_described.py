"""What files say about themselves: packing, calibration, series, names of columns and of files."""

from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
import tifffile
from arrays import CUBE, PICTURES, check, read
from arrays import refusal as unreadable
from harness import refusal, result, run
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

SIGNALS = np.random.default_rng(0).normal(size=(3, 12)).round(4)
GRAY = {"photometric": "minisblack"}


def as_truth(name, flags=""):
    """The samples that `learn` reads, and what it says."""
    study = "--noise 0 --grid 1:1:1 --examples 100"
    stored = result("learn --truth", Path(name), study, flags)
    return stored["example_truth"], stored["inputs"] + stored["warnings"]


def save_netcdf(kind, values, **attributes):
    with netCDF4.Dataset("a.nc", "w") as file:
        axes = [file.createDimension(f"axis{k}", n) for k, n in enumerate(values.shape)]
        variable = file.createVariable("v", kind, axes, fill_value=attributes.pop("fill", None))
        variable.setncatts(attributes)
        variable[:] = values


def as_netcdf_reads():
    with netCDF4.Dataset("a.nc") as file:
        return file["v"][:].astype(float).filled(np.nan)


@pytest.mark.parametrize("kind", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
def test_netcdfs_default_fill_is_missing_in_data(kind):
    np.save("truth", CUBE.round())
    save_netcdf(kind, np.ma.masked_greater(CUBE.round(), 90))
    gaps = (CUBE.round() > 90).sum()
    said = run("learn --truth truth.npy --data a.nc -o a.h5 --dry-run").stdout
    assert f"missing data: {gaps} entries" in said


def test_a_saturated_truth_and_plain_hdf5_have_no_default_fill():
    save_netcdf("u1", np.array([[1, 255, 3], [4, 5, 6]]))
    assert as_truth("a.nc")[0].max() == 255
    with h5py.File("a.h5", "w") as file:
        file["v"] = np.int16([[-32767, 0]])
    check("a.h5", [[-32767, 0]])


@pytest.mark.parametrize(
    "kind, attributes",
    [
        ("i2", {"scale_factor": 0.01, "add_offset": 50.0, "fill": -1}),
        ("i2", {"scale_factor": -0.5}),
        ("i1", {"_Unsigned": "true", "scale_factor": 0.5, "fill": -1}),
        ("i2", {"valid_range": np.int16([10, 80])}),
        ("i2", {"scale_factor": 0.1, "valid_min": np.int16(200)}),
        ("f4", {"add_offset": 1.0, "missing_value": np.float32(-999.9)}),
    ],
)
def test_packing_is_undone_as_netcdf_does(kind, attributes):
    save_netcdf(kind, np.ma.masked_less(CUBE.round(), 5), **attributes)
    assert_allclose(read("a.nc").values, as_netcdf_reads(), rtol=1e-7)


@pytest.mark.parametrize("compression", sorted({"gzip", "lzf", "szip"} & {*h5py.filters.encode}))
@pytest.mark.parametrize("extras", [{}, {"shuffle": True, "fletcher32": True}, {"scaleoffset": 0}])
def test_what_h5py_compresses(compression, extras):
    values = (PICTURES // 20).astype("i4")
    values[0] = np.random.default_rng(0).integers(0, 2**30, values[0].shape)
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("v", data=values, chunks=(1, 20, 32), compression=compression, **extras)
    check("a.h5", values)


def test_imagejs_calibration():
    stored = PICTURES.astype("u2")
    for metadata, values in [
        ({"cf": 0, "c0": -32768, "c1": 1}, stored - 32768.0),
        ({"cf": 1, "c0": 1, "c1": 0.5, "c2": 0.25}, 1 + stored / 2 + (stored / 2) ** 2),
    ]:
        tifffile.imwrite("a.tif", stored, imagej=True, metadata={"axes": "ZYX", **metadata})
        check("a.tif", values)
    tifffile.imwrite("a.tif", stored, imagej=True, metadata={"cf": 7})
    assert "32-bit" in unreadable("a.tif")

    metadata = {"axes": "TZYX", "spacing": 0.5}
    tifffile.imwrite(
        "a.tif", np.stack([stored, stored]), imagej=True, resolution=(10, 10), metadata=metadata
    )
    assert "--spacing 5,1,1" in read("a.tif").note


def save_series(*series):
    with tifffile.TiffWriter("a.ome.tif") as file:
        for name, axes, values in series:
            file.write(values, metadata={"axes": axes, "Name": name}, **GRAY)


def test_ome_series_are_samples_or_are_picked():
    save_series(("left", "ZYX", PICTURES), ("right", "ZYX", -PICTURES))
    check("a.ome.tif", [PICTURES, -PICTURES])
    check("a.ome.tif:right", -PICTURES)
    save_series(("map", "YX", CUBE[0]), ("cells", "ZYX", PICTURES))
    assert "2 ('cells', Z=5 37×50); pick one" in unreadable("a.ome.tif")
    check("a.ome.tif:2", PICTURES)
    assert "no series '3'" in unreadable("a.ome.tif:3")


def test_series_without_ome_are_spoken_of():
    with tifffile.TiffWriter("a.tif") as file:
        file.write(PICTURES, **GRAY)
        file.write(-PICTURES, **GRAY)
    assert "several series" in read("a.tif").note


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
@pytest.mark.parametrize("orientation", [1, 6])
def test_an_orientation_tag_is_spoken_of(name, orientation):
    picture = Image.fromarray(PICTURES[0].astype("u1"))
    exif = picture.getexif()
    exif.update({271: "a maker", 274: orientation})
    picture.save(name, exif=exif)
    assert ("orientation" in (read(name).note or "")) == (orientation == 6)


@pytest.mark.parametrize("word", ["first", "last"])
@pytest.mark.parametrize(
    "name, axes", [("a.ome.tif", "TCZYX"), ("a.ome.tif", "ZCTYX"), ("a.tif", "TZCYX")]
)
def test_channels_are_where_the_file_names_them(name, axes, word):
    values = np.random.default_rng(0).random((2, 5, 6, 7, 3), "f4")
    stored = values.transpose(["TZYXC".index(axis) for axis in axes])
    tifffile.imwrite(name, stored, imagej=name == "a.tif", metadata={"axes": axes}, **GRAY)
    read(name)
    assert_array_equal(as_truth(name, f"--channels {word}")[0], values)


def test_one_stack_of_the_learned_shape_is_one_volume():
    np.save("truth", [PICTURES, -PICTURES])
    result("learn --truth truth.npy --noise 1")
    tifffile.imwrite("new.tif", PICTURES, **GRAY)
    read("new.tif")
    run("apply result.h5 --data new.tif --lambda 1 -o out.npy")
    assert_allclose(np.load("out.npy"), [PICTURES / 2])


def table(header, *columns):
    rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    Path("a.csv").write_text("\n".join([header, *rows] if header else rows) + "\n")


NAMES = ",".join(f"v{k}" for k in range(12))
TIME = np.linspace(0.5, 6, 12)


@pytest.mark.parametrize(
    "header, labels",
    [
        ("specimen," + NAMES, ["a", "b b", "c"]),
        ("", ["s1", "s2", "s3"]),
        ("Sample," + ",".join(map(str, TIME)), ["a", "b", "c"]),
        ("id," + NAMES, [1007, 12, 345]),
        ("scan_ID," + NAMES, [1007, 12, 345]),
        ("day," + NAMES, ["2024-01-01", "2024-01-02", "2024-02-01"]),
    ],
)
def test_row_labels_are_left_out(header, labels):
    table(header, labels, *SIGNALS.T)
    values, said = as_truth("a.csv")
    assert_array_equal(values, SIGNALS)
    assert "column 1" in said


def test_labels_on_the_right_and_a_flaw_that_is_none():
    table(NAMES + ",kind", *SIGNALS.T, ["cat", "dog", "cat"])
    assert_array_equal(as_truth("a.csv")[0], SIGNALS)
    table("", [1.5, 2.5, "oops"], *SIGNALS.T)
    assert "line 3, column 1: 'oops'" in unreadable("a.csv")
    table("", ["a", "b", "Total"], *SIGNALS.T)
    assert "line 3 ('Total') looks like a summary" in unreadable("a.csv")


@pytest.mark.parametrize(
    "name, axis", [("Time (s)", TIME), ("wavenumber", 9 / TIME), ("x", range(12))]
)
def test_a_named_axis_is_left_out(name, axis):
    table(name + ",Intensity", axis, SIGNALS[0])
    assert_array_equal(as_truth("a.csv")[0], SIGNALS[:1])
    table("Intensity," + name, SIGNALS[0], TIME)
    assert_array_equal(as_truth("a.csv")[0], SIGNALS[:1])
    table(name + ",a,b,c", axis, *SIGNALS)
    assert "--sample-axis" in refusal("learn --truth a.csv --noise 1 -o a.h5")
    assert_array_equal(as_truth("a.csv", "--sample-axis last")[0], SIGNALS)


def test_an_unknown_axis_is_asked_about_and_columns_can_be_picked():
    table("Zeit,clean,noisy", TIME, *SIGNALS[:2])
    line = refusal("learn --truth a.csv --noise 1 -o a.h5")
    assert "column 1 ('Zeit')" in line
    assert ":2-" in line
    assert_array_equal(as_truth("a.csv:noisy")[0], SIGNALS[1:2])
    assert as_truth("a.csv:1-")[0].shape == (12, 3)
    check("a.csv", np.c_[TIME, SIGNALS[:2].T])
    check("a.csv:2-", SIGNALS[:2].T)
    check("a.csv:3,Clean", SIGNALS[1::-1].T)
    assert "column 3 ('noisy')" in unreadable("a.csv:4")

    table("", TIME**3, *SIGNALS)
    assert "like an axis" in as_truth("a.csv")[1]
    Path("a.csv").write_text("\n".join(",".join(map(str, row)) for row in [TIME, *SIGNALS]))
    assert "first row runs in order" in as_truth("a.csv")[1]


def test_every_named_axis_and_label_is_left_out():
    table("id," + NAMES + ",label", [7, 3, 9], *SIGNALS.T, [0, 1, 0])
    assert_array_equal(as_truth("a.csv")[0], SIGNALS)
    table("a,b,id,c", *SIGNALS.T[:2], [7, 3, 9], SIGNALS.T[2])
    assert_array_equal(as_truth("a.csv")[0], SIGNALS[:, :3])
    table("Pixel,Wavelength,Counts", range(1, 13), TIME, SIGNALS[0])
    assert_array_equal(as_truth("a.csv")[0], SIGNALS[:1])
    table("nm,Abs," * 2 + "nm,Abs", *(line for signal in SIGNALS for line in (9 / TIME, signal)))
    assert_array_equal(as_truth("a.csv", "--sample-axis last")[0], SIGNALS)


@pytest.mark.parametrize("header", ["", NAMES + ",tube"])
def test_whole_numbers_beside_decimals_are_asked_about(header):
    table(header, *SIGNALS.T, [5, 17, 3])
    said = as_truth("a.csv")[1]
    assert "column 13" in said
    assert "add :1-12 " in said
    assert_array_equal(as_truth("a.csv:1-12")[0], SIGNALS)
    table(header, *(100 * SIGNALS.T).round(), [5, 17, 3])
    assert "labels" not in as_truth("a.csv")[1]


def test_an_empty_last_column_is_spoken_of():
    table(NAMES + ",last", *SIGNALS.T, [""] * 3)
    assert "the last column, 'last', is empty" in as_truth("a.csv")[1]
    table("", *SIGNALS.T, [""] * 3)
    assert "empty last column" in as_truth("a.csv")[1]


def folders(truths, data):
    """File k of each holds the same signal."""
    for folder, names in [("clean", truths), ("noisy", data)]:
        Path(folder).mkdir()
        for k, name in enumerate(names.split()):
            np.save(f"{folder}/{name}.npy", np.random.default_rng(k).normal(size=40 + k % 2))
    return "learn --truth clean --data noisy --grid 1:1:1"


@pytest.mark.parametrize(
    "truths, data",
    [
        ("fern_gt tree_gt tree_old_gt", "fern_sigma9 tree_sigma12 tree_old_sigma11"),
        ("tree tree_old", "tree_s2 tree_old_s1"),
        ("ash oak old_oak", "s30_ash s20_oak s10_old_oak"),
        ("gt01 gt02 gt10", "iso800_noisy1 iso10_noisy2 iso200_noisy10"),
        ("ash_iso100 elm_iso200 oak_iso100", "Ash-iso3200 ELM-iso800 oak-iso1600"),
        ("ash elm oak", "1203_ash_a 1202_elm_b 1201_oak_c"),
        ("ash elm oak", "IMG_7 IMG_8 IMG_9"),
    ],
)
def test_files_pair_by_what_their_names_share(truths, data):
    stored = result(folders(truths, data))
    assert stored["data_risk"] == 0
    assert "paired" not in stored["warnings"]


@pytest.mark.parametrize(
    "truths, data, orphan",
    [
        ("a_gt b_gt c_gt", "a_noisy c_noisy", "b_gt.npy in clean"),
        ("x1 x2 x3", "y1 y2 y3 y4", "y4.npy in noisy"),
        ("a1_gt a2_gt b1_gt b2_gt", "a1_in a3_in b1_in b2_in", "a2_gt.npy in clean"),
    ],
)
def test_a_file_without_a_partner_is_named(truths, data, orphan):
    assert orphan + " has no partner" in refusal(folders(truths, data), "-o a.h5")


def test_numbers_that_count_from_another_start_keep_their_order():
    stored = result(folders("x0 x1 x2 x3", "y1 y2 y3 y4"))
    assert stored["data_risk"] == 0
    assert "x0.npy is paired with y1.npy" in stored["warnings"]


@pytest.mark.parametrize("extension", ["png", "tif"])
def test_the_file_of_another_bit_depth_is_named(extension):
    Path("cells").mkdir()
    for k, picture in enumerate(PICTURES):
        Image.fromarray(picture.astype("u2" if k == 0 else "u1")).save(f"cells/{k}.{extension}")
    assert f"cells/0.{extension} has a depth of 16 bits" in as_truth("cells")[1]
