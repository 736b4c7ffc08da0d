import contextlib
import csv
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from savanna_core import MODELS, InputError, RainfallFire, read_parameters
from savanna_core.io.parameters.files import parameter_table
from savanna_core.io.tables.writing import table_bytes
from tests.support import DATA, possible

SAMPLES = DATA / "samples"
MEANT = {"gamma_G": 2.9, "alpha": 1.75, "b_T": 1200, "a_G": 0.0031, "lambda_fT_max": 0.7}
any_model = st.one_of([possible(kind) for kind in MODELS.values()])


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "path", sorted(p for p in SAMPLES.iterdir() if not p.name.startswith("refuse")), ids=lambda p: p.name
)
def test_samples(path):
    file = read_parameters(path)
    assert file.model == RainfallFire(**MEANT)
    assert set(file.from_preset) == set(RainfallFire.parameters) - set(MEANT)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("misspelt", "Line 2: 'gama_G' is an unknown parameter. Did you mean gamma_G"),
        ("conflict", "alpha has two different values.*line 2.*line 4"),
        ("impossible", "Line 2: c_T must be positive.*\nLine 3: alpha .* not a number"),
        ("split-decimal", "more cells.*decimal commas"),
        ("ambiguous", "'1,200', which could be 1.2 or 1200"),
    ],
)
def test_refused_samples(name, message):
    with pytest.raises(InputError, match=message):
        read_parameters(SAMPLES / f"refuse-{name}.csv")


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\nparameter;value\ngamma_G;2,9\nalpha;1,75",
        "value,unit,name\n2.9,1/yr,gamma_G\n1.75,t/ha,alpha",
        "2.9,gamma_G\n1.75,alpha",
        ",0\ngamma_G,2.9\nalpha,1.75",
        ",0,1\n0,gamma_G,2.9\n1,alpha,1.75",
        ",parameter,value\n0,gamma_G,2.9\n1,alpha,1.75",
        '"parameter" "value"\n"1" "gamma_G" 2.9\n"2" "alpha" 1.75',
        '"x"\n"gamma_G" 2.9\n"alpha" 1.75',
        '"gamma_G" "alpha"\n"1" 2.9 1.75',
        '"";"gamma_G";"alpha"\n"1";2,9;1,75',
        "# gamma_G alpha\n2.900000e+00 1.750000e+00",
        "Site 4, 2019\n\nsite,gamma_G (1/yr),alpha\n,1/yr,t/ha\nBénoué,2.9,1.75",
        "Parameters for a site, 2019\ngamma_G,2.9\nalpha,1.75\nSource: field notes",
        "parameter,min,value,max\ngamma_G,1,2.9,3\nalpha,1,1.75,2",
        "parameter,value\n(name),(number)\nGrowth\ngamma_G,2.9\nFire\nalpha,1.75\nalpha,1.750",
        '"gamma_G","alpha",""\n2.9,1.75,"1"',
        "gamma_G = 2.9\nalpha = 1.75  # a guess",
        "gamma_G <- 2.9\nalpha <- 1.75",
        "gamma_G: 2,9\nalpha: 1,75",
        "gamma_G    2,9\nalpha      1,75",
        "gamma_G\t\t2.9\nalpha\t1.75",
        "parameter value description\ngamma_G 2.9 how fast grass grows\nalpha 1.75 fuel",
        '"parameter,value"\n"gamma_G,2.9"\n"alpha,1.75"',
        'parameter,value\ngamma_G,"2,9"\nalpha,"1,75"',
        "$\\gamma_G$,2.9\rα,1.75\r",
        "Grass growth rate,2.9\nALPHA,1.75",
        "γ_G;2,9\nα;1,75".encode("cp1253"),
        "Paramètre;Valeur\ngamma_G;2,9\nalpha;1,75".encode("mac_roman"),
        "gamma_G,2.9\nalpha,1.75".encode("utf-16-be"),
        workbook([["Notes"], ["nothing here", 3]], [[], [None, "gamma_G", 2.9], [None, "alpha", "1,75"]]),
        workbook([["gamma_G,2.9"], ["alpha,1.75"]]),
    ],
    ids=lambda content: repr(content[:45]) if content[:2] != b"PK" else "workbook",
)
def test_ordinary_files(content):
    data = content if isinstance(content, bytes) else content.encode()
    assert read_parameters(data).model.changes() == {"gamma_G": 2.9, "alpha": 1.75}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("hello\nworld", "No parameter was found"),
        ("gamma_G,2,9\nalpha,1,75", "Line 1: the number seems split"),
        ("parameter,value,unit\ngamma_G,2,9", "seems split"),
        ("gamma_G,alpha\n2,9,1,75", "more cells"),
        ("gamma_G,alpha\n1,5,2", "more cells"),
        ("b_T 1 200", "seems split"),
        ("gamma_G,alpha\n2.9,1.75\n3.0,1.5", "Line 3: this is a second set"),
        ("parameter,site A,site B\ngamma_G,2.9,3.0", "columns 2 and 3 both hold values"),
        ("gama_G,2.9\nalpha,1.75", "Line 1: 'gama_G'"),
        ("gamma_G,alfa\n2.9,1.75", "Line 1: 'alfa'"),
        ("alpha,1.75\ngamma_G 2.9\nb_T,1200", "Line 2: the name and the value"),
        ("alpha,1.75\ngamma_G,\nb_T,NA", "Line 2: gamma_G has no value.\nLine 3: b_T is 'NA'"),
        ("parameter,value,unit\nalpha,1750,kg/ha", "Give it in t/ha"),
        ('parameter,value\nalpha,"1.75\ngamma_G,2.9', "Line 2: a quotation mark"),
        ("model,rainfal-fire\nalpha,1", "Did you mean rainfall-fire"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text table"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0 old", "old .xls"),
        (workbook([["alpha", 1]], [["alpha", 2]]), "both hold parameters"),
    ],
    ids=lambda value: repr(value[:40]) if value[:2] != b"PK" else "workbook",
)
def test_wrong_or_ambiguous_files(content, message):
    with pytest.raises(InputError, match=message):
        read_parameters(content if isinstance(content, bytes) else content.encode())


def test_what_is_left_out_comes_from_the_preset_in_use():
    file = read_parameters(b"lambda_fT_max,65%\ngamma_G,9.87654321", RainfallFire.preset("tchuinte-2018", W=5))
    assert file.model == RainfallFire.preset("tchuinte-2018", lambda_fT_max=0.65, gamma_G=9.87654321)
    assert "From the preset tchuinte-2018: W, f, gamma_T" in file.notes()[1]


def test_format_version_1_still_opens():
    model = read_parameters(DATA / "format-1" / "parameters.csv").model
    assert model == RainfallFire.preset("tchuinte-2018", W=946, f=0.51, gamma_G=2.6000000000000005, a=-1e-05)
    assert model.preset_name == "tchuinte-2018"


@given(any_model, st.sampled_from(["csv", "tsv", "xlsx"]))
def test_a_downloaded_file_reads_back_exactly(model, ending):
    assert read_parameters(table_bytes(parameter_table(model), ending)).model == model


@settings(max_examples=250)
@given(any_model, st.data())
def test_any_parameters_in_any_form_read_back_exactly(model, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    delimiter, mark = pick(",", ";", "\t", " "), pick(".", ",")
    spell = pick(str, str.upper, lambda name: name.replace("_", "."), lambda name: model.parameters[name].symbol)
    rows = [
        [spell(name), value if isinstance(value, str) else f"{value:.17e}".replace(".", mark)]
        for name, value in model.values.items()
    ]
    rows = data.draw(st.permutations([["model", model.name], *rows]))
    layout = pick("long", "headed", "reversed", "wide")
    if layout == "wide":
        rows = list(map(list, zip(*rows, strict=True)))
    elif layout != "long":
        rows = [row[:: -1 if layout == "reversed" else 1] for row in [["Parameter", "Value"], *rows]]
    if layout != "long" and pick(False, True):
        rows = [[str(number or ""), *row] for number, row in enumerate(rows)]
    text = io.StringIO()
    ending = pick("\n", "\r\n", "\r")
    text.write(pick("", "# a comment", "Our site", f"sep={delimiter}") + ending)
    quoting = csv.QUOTE_ALL if delimiter == " " else pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(rows)
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")
    assert read_parameters(text.getvalue().encode(encoding)).model == model


@settings(max_examples=400)
@given(
    st.binary(max_size=200)
    | st.lists(
        st.sampled_from([*',;\t \n\r"#=:1.é', "alpha", "W", "model", "value", "parameter", "2,9", "sep=", "preset"]),
        max_size=25,
    ).map(lambda parts: "".join(parts).encode())
)
def test_arbitrary_bytes_give_a_result_or_our_own_error(content):
    with contextlib.suppress(InputError):
        assert read_parameters(content).model.name in MODELS


@given(st.data())
def test_a_damaged_workbook_gives_a_result_or_our_own_error(data):
    content = bytearray((SAMPLES / "workbook.xlsx").read_bytes())
    content[data.draw(st.integers(4, len(content) - 1))] ^= 0xFF
    with contextlib.suppress(InputError):
        assert read_parameters(bytes(content)).model.changes() == MEANT


def test_downloads_open_in_pandas_and_hold_no_formula():
    texts = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =x", "a;=1+1", "-2.5", "007", "Bénoué"]
    frame = pd.DataFrame({"=name": texts, "n": -1.5})
    back = pd.read_csv(io.BytesIO(table_bytes(frame)))
    assert list(back["'=name"]) == [
        "'=1+1",
        "'+A1",
        "'-2+3",
        "'@SUM(A1)",
        "' =x",
        "a;'=1+1",
        "-2.5",
        "007",
        "Bénoué",
    ]
    assert set(back.n) == {-1.5}
    column = openpyxl.load_workbook(io.BytesIO(table_bytes(frame, "xlsx"))).active["A"]
    assert [(cell.value, cell.data_type) for cell in column] == [(text, "s") for text in ["=name", *texts]]
    assert table_bytes(parameter_table(RainfallFire())).startswith(
        b"parameter,value,unit,description\nmodel,rainfall-fire"
    )
