# SPDX-License-Identifier: GPL-3.0-or-later
"""Result tables on their way through a spreadsheet, the names in them, and Eb/N0."""
import csv
import io
import math
import re
import shutil
import warnings

import numpy as np
import pytest
from gnuradio import stbc
from gnuradio.stbc import _curves, _link_plot, outage_probability, plot
from matplotlib import font_manager
from matplotlib.figure import Figure

from code_files import INPUTS
from command import output, read_csv, run, simulate


@pytest.fixture(scope="module")
def sim():
    return output("sim --code silver --snr -2.5,5,12.5 --codewords 4000 --csv -")


@pytest.fixture(scope="module")
def link():
    return output("link --code silver --ebn0 0,9 --packets 4 --packet-bytes 50 --rx-delay 0,1 "
                  "--outage --csv -")


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Gives the legend and the curves. Rendering takes long, and is left to other tests."""
    monkeypatch.setattr(Figure, "savefig", lambda *arguments, **options: None)

    def draw(*contents, function=plot.error_rates, **options):
        paths = [tmp_path / f"{i}.csv" for i in range(len(contents))]
        for path, content in zip(paths, contents):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        rate = "cer" if function is plot.error_rates else "per"
        axes, = function(paths, tmp_path / "out.png", rate=rate, **options).axes
        draw.axes = axes
        return ([text.get_text() for text in axes.get_legend().get_texts()],
                [container[0].get_xydata() for container in axes.containers])
    return draw


def resave(text, cell=lambda value: value, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(
        [cell(value) for value in row] for row in csv.reader(io.StringIO(text)))
    return out.getvalue()


def numbers(form):
    return lambda value: form(float(value)) if re.fullmatch(r"-?\d[-+.e\d]*", value) else value


def german(value):
    return value.replace(".", ",")


def points(text, x="snr_db"):
    return [(row[x], row["cer"]) for row in read_csv(text)]


VARIANTS = {
    "german": lambda text: resave(text, german, delimiter=";"),
    "quoted decimal commas": lambda text: resave(text, german),
    "all quoted": lambda text: resave(text, quoting=csv.QUOTE_ALL),
    "unicode text": lambda text: resave(text, german, delimiter="\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "mac": lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
    "sep and title": lambda text: 'sep=;\r\n"Run 3, code; qam";;\r\n;;\r\n' + resave(
        text, german, delimiter=";") + ";;;\r\n",
    "empty rows and columns": lambda text: "".join(f",{line},,\n,,,\n" for line in text.split()),
    "spaces and capitals": lambda text: text.replace(",", ", ").replace("code,", "Code,", 1),
    "one cell a row": lambda text: "".join(f'"{line}";;\n' for line in text.split()),
    "three digits": lambda text: resave(text, numbers(lambda x: f"{x:.2E}")),
    "thousands": lambda text: resave(text, numbers(
        lambda x: f"{x:,.0f}" if x > 999 else f"{x:.2%}" if 0 < x < 1 else f"{x:.2f}")),
    "two tables": lambda text: "{0}\n{1}\n\nMore\n{0}\n{2}\n# note\n{3}\n".format(*text.split()),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_spreadsheet_variants(draw, sim, variant):
    legend, (curve,) = draw(VARIANTS[variant](sim))
    assert legend == ["silver"]
    np.testing.assert_allclose(curve, points(sim), rtol=5e-3)


@pytest.mark.parametrize("name, labels, first", [
    ("excel_cp1252.csv", ["Größe.txt"], (0, 0.2826087)),
    ("excel_german.csv", ["silver", "alamouti"], (0, 0.7125)),
    ("excel_empty_row.csv", ["code.txt"], (0, 0.2826087))])
def test_samples(draw, name, labels, first):
    legend, curves = draw((INPUTS / name).read_bytes())
    assert legend == labels and tuple(curves[0][0]) == first and len(curves[0]) >= 3


@pytest.mark.parametrize("spoil, message", [
    (lambda text: resave(text, numbers(lambda x: f"{x:.1f}")), "spreadsheet round"),
    (lambda text: resave(text, lambda value: value.replace(".", "")), "decimal point"),
    (lambda text: text.replace(",12.5,", ",12. Mai,"), "line 4: snr_db .* for a date"),
    (german, "line 2: .*commas mark decimals"),
    (lambda text: text.replace("ber_low", "cer"), "two columns 'cer'"),
    (lambda text: text + "silv", "line 5: .*only one cell"),
    (lambda text: text.split("\n", 1)[1], "no row names the columns"),
    (lambda text: b"PK\3\4", "save it as CSV"),
    (lambda text: text + " " * (16 << 20), "16 MiB"),
    (lambda text: text[:text.rindex(",") - 3], "line 4: the row ends after"),
], ids=range(10))
def test_refusals_name_their_cause(draw, sim, spoil, message):
    with pytest.raises(ValueError, match=message):
        draw(spoil(sim))


@pytest.mark.parametrize("cell, fec", [
    ("02-Jan", "1/2"), ("01. Feb", "1/2"), ("1/2/2026", "1/2"), ("2026-04-03", "3/4"),
    ("04. Mrz", "3/4"), ("0,75", "3/4"), ("0.5", "1/2"), ("None", "none")])
def test_a_rate_that_became_a_date(link, cell, fec):
    row = {**next(csv.DictReader(link.splitlines())), "fec": cell}
    assert _link_plot._parse(row, False)[0].fec == f"FEC {fec}"


def test_a_link_table_from_a_spreadsheet_is_recognised(tmp_path, link):
    (tmp_path / "x.csv").write_text("Title\n" + resave(link, german, delimiter=";"), "utf-16")
    output("plot --in x.csv --out x.svg --ebn0 --rate BOTH", cwd=tmp_path)
    picture = (tmp_path / "x.svg").read_text()
    assert "Packet error rate" in picture and "Eb/N0 (dB)" in picture


def test_the_samples_of_one_name_are_two_curves(draw):
    texts = [(INPUTS / f"same_name_{which}.csv").read_text() for which in "ab"]
    legend, curves = draw(*texts)
    assert legend == ["code.txt (0.csv)", "code.txt (1.csv)"]
    for curve, text in zip(curves, texts, strict=True):
        np.testing.assert_array_equal(curve, points(text))
    assert draw("".join(texts))[0] == ["code.txt (no. 1)", "code.txt (no. 2)"]


def test_codes_of_one_name_and_rate_are_told_apart(draw, tmp_path):
    def results(name, snrs):
        stbc.Code(name, 4).save(tmp_path / "code.txt", overwrite=True)
        return output(f"sim --code {tmp_path}/code.txt --snr {snrs} --codewords 20000 --csv -")

    def released(text):
        return "".join(line.rsplit(",", 2)[0] + "\n" for line in text.split())

    first, more = results("silver", "0,16"), results("silver", "8,16")
    for form in str, released:
        assert len(draw(form(first), form(more))[1]) == 1
        assert len(draw(form(first), form(results("vblast", "16.5")))[1]) == 2
    assert len(draw(first, results("golden", "8"))[1]) == 2


@pytest.mark.parametrize("name, cell", [
    ("=1+1", "'=1+1"), ("-x", "'-x"), ("@a", "'@a"), ("1e3", "'1e3"), ("'a", "''a"),
    ("1-2", "'1-2"), ("_mine.txt", "_mine.txt"), ("a;=b", '"a;=b"'), ("$x^$", "$x^$")])
def test_names_stay_text(draw, tmp_path, name, cell):
    stbc.Code("alamouti").save(tmp_path / name)
    options = f"--code {tmp_path}/{name} --snr 0 --csv -"
    text = output(f"sim {options} --codewords 99")
    for table in text, output(f"link {options} --packets 1 --packet-bytes 1"):
        assert table.split()[1].startswith(cell + ",4,")
    assert draw(text)[0] == [name.replace("$", r"\$")]


def test_a_name_that_the_font_lacks(tmp_path, sim, monkeypatch):
    (tmp_path / "x.csv").write_text(sim.replace("silver", "\U0010ff00"))
    result = run("plot --in x.csv --out x.png --rate cer", cwd=tmp_path)
    assert result.returncode == 0 and re.fullmatch("stbc: warning: no installed font .*\n",
                                                   result.stderr)

    # STIX comes with matplotlib, and has letters that its default font lacks.
    stix = shutil.copy(font_manager.findfont("STIXGeneral"), tmp_path)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [stix])
    (tmp_path / "x.csv").write_text(sim.replace("silver", "\U0001d49c"))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        plot.error_rates(tmp_path / "x.csv", tmp_path / "x.svg", rate="cer")
    assert "STIXGeneral" in (tmp_path / "x.svg").read_text()


def test_ebn0_is_the_snr_less_the_rate():
    rows = simulate("--code alamouti,silver --qam 16 --ebn0 3:4 --codewords 999")
    assert [row["ebn0_db"] for row in rows] == [3, 4, 3, 4]
    np.testing.assert_allclose([row["snr_db"] for row in rows], [9.0206, 10.0206, 12.0309, 13.0309],
                               atol=1e-4)
    by_snr, = stbc.simulate("silver", 16, snr_db=4 + 10 * math.log10(8), codewords=999)
    by_ebn0, = stbc.simulate("silver", 16, ebn0_db=4, codewords=999)
    assert by_snr.ebn0_db == pytest.approx(4) and by_ebn0.ebn0_db == 4
    assert by_snr.bit_errors == by_ebn0.bit_errors == rows[3]["bit_errors"]
    assert re.search(r"Eb/N0 dB +SNR/dB.*\n +3 +9.02 ", output("sim --code silver --ebn0 3"))
    assert "not both" in run("sim --code silver --snr 1 --ebn0 1").stderr
    for levels in {}, {"snr_db": 1, "ebn0_db": 1}:
        with pytest.raises(TypeError, match="either snr_db or ebn0_db"):
            stbc.simulate("silver", **levels)


def test_ebn0_agrees_with_the_closed_form():
    """Alamouti to one antenna is two-branch diversity at half the Eb/N0."""
    mu = math.sqrt(5 / 6)
    found, = stbc.simulate("alamouti", "QPSK", n_rx=1, ebn0_db=10, codewords=2e5)
    assert found.ber_low < ((1 - mu) / 2) ** 2 * (2 + mu) < found.ber_high


def test_ebn0_of_a_link_counts_the_payload(draw, link):
    rows = list(csv.DictReader(link.splitlines()))
    for row, ebn0 in zip(rows, (0, 9), strict=True):
        assert float(row["ebn0_db"]) == ebn0
        assert float(row["snr_db"]) == pytest.approx(
            ebn0 + 10 * math.log10(float(row["bits_per_sample"])), abs=1e-4)
    assert draw(link, function=plot.packet_errors, ebn0=True)[1][0][0, 0] == 0


def test_the_ebn0_axis_also_for_older_files(draw, sim):
    np.testing.assert_allclose(draw(sim, ebn0=True)[1][0], points(sim, "ebn0_db"))
    old = (INPUTS / "same_name_b.csv").read_text()
    _, (curve,) = draw(old, ebn0=True, outage=True)
    np.testing.assert_allclose(curve[:, 0], np.array([0, 5, 10]) - 6.0206, atol=1e-4)
    assert draw.axes.get_xlabel() == "Eb/N0 (dB)"
    np.testing.assert_allclose(draw.axes.lines[-1].get_xydata()[0],
                               (-6.0206, outage_probability([0], 2, 2, 4)[0]), atol=1e-4)
    with pytest.raises(ValueError, match="needs the column"):
        _curves.read_level({"snr_db": "1"}, True, "bits_per_slot")
