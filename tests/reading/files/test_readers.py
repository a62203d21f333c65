"""Files as people save them give the matrix that was meant, or a refusal."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import re
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from sosjordan.reading.files import read_matrix
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import Error, InputError, TooLargeError
from tests.reading.files.support import ARRAY, CLEAN, EXPECTED, read, refusal, saved

SPACED = CLEAN.replace(",", " ")
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
MARKET = "%%MatrixMarket matrix coordinate real symmetric\n"

quick = settings(derandomize=True, deadline=None, database=None, max_examples=200)


SPELLINGS = {
    "csv": CLEAN,
    "tsv": CLEAN.replace(",", "\t"),
    "spaces": SPACED,
    "fractions": "5/2 -1 1/10\n-1 3 0\n1/10 0 4",
    "exponents": "25e-1 -1. 1.0D-01\n-1 +3 -0\n.1 0 0.4E1",
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "western code page": ("Größe\n" + CLEAN.replace("-", "–")).encode("cp1252"),
    "cyrillic code page": ("а,б,в\n" + CLEAN).encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "all at once": ("sep=;\nTitel;;\n;;\n" + EUROPEAN.replace("-", "−")).encode("utf-16"),
    "unicode minus": CLEAN.replace("-", "−"),
    "blank lines": "\n" + CLEAN.replace("\n", "\n \n"),
    "comments": "# 1,2,3\n// c\n%{\n7,7,7\n%}\n" + CLEAN.replace("\n", " % 9\n"),
    "title": "Instance 12, seed 3\n\n" + CLEAN,
    "title that starts with a number": "2024 results\n" + SPACED,
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "markdown fence": f"```csv\n{CLEAN}```\n",
    "r": "     [,1] [,2] [,3]\n[1,] 2.5 -1 0.1\n[2,] -1 3 0\n[3,] 0.1 0 4",
    "matlab": "n = 3;\nA = [2.5, -1 ...\n 0.1; -1 3 0 % c\n 0.1 0 4];",
    "matlab without brackets": "2.5 -1 0.1; -1 3 0; 0.1 0 4",
    "python": str(ARRAY.tolist()),
    "numpy str": str(ARRAY),
    "numpy script": f"import numpy as np\nA = np.{ARRAY!r}",
    "sympy": repr(EXPECTED),
    "python fractions": "[[Fraction(5, 2), -1, 0.1], [-1, 3, 0], [Fraction(1, 10), 0, 4]]",
    "mathematica": "{{5/2, -1, 1*^-1}, {-1, 3, 0}, {0.1, 0, 4}}",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode("utf-16")),
    "xz": lzma.compress(saved(np.save, ARRAY)),
    "zip": saved(lambda file: pd.DataFrame(ARRAY).to_csv(file, compression="zip")),
    "utf-32 without a mark": CLEAN.encode("utf-32-be"),
    "size": "3\n" + SPACED,
    "size of both sides": "A title\n3 3\n" + CLEAN,
    "size above labels": "3x3\n,a,b,c\na,2.5,-1,0.1\nb,-1,3,0\nc,0.1,0,4",
    "labels last": "2.5,-1,0.1,a\n-1,3,0,b\n0.1,0,4,c\na,b,c,",
    "labels in a last row": SPACED + "a b c",
    "labels in a last column": "a,b,c,name\n2.5,-1,0.1,a\n-1,3,0,b\n0.1,0,4,c",
    "numbers in a last column": "a,b,c,id\n2.5,-1,0.1,1\n-1,3,0,2\n0.1,0,4,3",
    "labels on all sides": ",a,b,c,\na,2.5,-1,0.1,a\nb,-1,3,0,b\nc,0.1,0,4,c\n,a,b,c,",
    "remarks": CLEAN.replace("\n", ",checked\n"),
    "notes": SPACED + "\nSource: our paper of 2024\nEnd",
    "title beside the margin": "Title\n" + "".join(f",,{row}\n" for row in CLEAN.split()),
    "json": json.dumps({"n": 3, "note": "“#1” [[5]]", "x": [1, 2], "A": ARRAY.tolist()}, indent=1),
    "json strings": json.dumps([["5/2", "−1", "1/10"], [-1, 3, 0], ["0.1", 0, "sqrt(16)"]]),
    "json by hand": f'// A note.\n{{"data": {{"A": {ARRAY.tolist()}, /* c */ }},}}',
    "json of pandas": pd.DataFrame(ARRAY).to_json(),
    "json of pandas, split": pd.DataFrame(ARRAY).to_json(orient="split"),
    "python dictionary": str({"A": [[str(x) for x in row] for row in EXPECTED.tolist()]}),
    "python strings": str([[str(x) for x in row] for row in EXPECTED.tolist()]),
    "latex of sympy": sp.latex(EXPECTED),
    "latex array": sp.latex(EXPECTED, mat_str="array", mat_delim="("),
    "latex document": r"""\documentclass{article}\begin{document} Let % \begin{bmatrix}
        \begin{equation}\label{eq:1} \mathbf{A} = \begin{pmatrix*}[r]
          \tfrac52 & -1 & 1 \cdot 10^{-1} \\[2pt]% 9 & 9
          -1 & \phantom{-}3 & 0 \\ \dfrac{1}{10} & 0 & \sqrt[3]{64} \\
        \end{pmatrix*}. \end{equation} \end{document}""",
    "latex tabular": r"\begin{tabular}{l|rrr} & a & b & c \\ \hline a & $2.5$ & $-1$ & 0.1 \\ "
    r"b & -1 & 3 & 0 \\ c & 0.1 & 0 & 4 \\ \bottomrule \end{tabular}",
    "latex rows": CLEAN.replace(",", " & ").replace("\n", " \\\\\n"),
    "mathematica notebook": "(* {{7}} *)\nOut[2]= {{2.5`, -(2/2), 1.`20.*^-1}, {-1, 3, 0},\n"
    " {1/10, 0, 2 Sqrt[4]}} // MatrixForm",
    **{
        f"sparse {kind}": saved(scipy.sparse.save_npz, scipy.sparse.coo_array(ARRAY).asformat(kind))
        for kind in ("coo", "csr", "csc", "bsr", "dia")
    },
    "market array": saved(scipy.io.mmwrite, ARRAY),
    "market general": saved(scipy.io.mmwrite, ARRAY, symmetry="general"),
    "market coordinate": saved(scipy.io.mmwrite, scipy.sparse.coo_array(ARRAY)),
    "npy": saved(np.save, ARRAY),
    "npy float32": saved(np.save, ARRAY.astype(np.float32)),
    "npz": saved(np.savez_compressed, A=ARRAY, n=3),
    "mat": saved(scipy.io.savemat, {"A": ARRAY, "n": 3, "note": "text"}),
    "mat compressed": saved(scipy.io.savemat, {"A": ARRAY}, do_compression=True),
    "mat sparse": saved(scipy.io.savemat, {"A": scipy.sparse.csc_array(ARRAY)}),
    "mat version 4": saved(scipy.io.savemat, {"A": ARRAY}, format="4"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_matrix(name):
    matrix = read(SPELLINGS[name])
    assert matrix == EXPECTED
    assert all(entry.is_Rational for entry in matrix)


@pytest.mark.parametrize("index_name", [None, "id"])
@pytest.mark.parametrize(
    "labels", [None, ["a", "b", "c"], [1, 2, 3], [2001, 2005, 2010], ["1Y", "2Y", "10Y"]]
)
def test_labels_as_pandas_writes_them(labels, index_name):
    frame = pd.DataFrame(ARRAY, index=labels, columns=labels).rename_axis(index_name)
    for options in ({}, {"sep": "\t"}, {"sep": " "}, {"sep": ";", "decimal": ","}):
        assert read(frame.to_csv(**options)) == EXPECTED
        assert read("A title\n" + frame.to_csv(**options)) == EXPECTED
    assert read(frame.to_string()) == EXPECTED


@pytest.mark.parametrize("labels", [None, ["x 1", "x 2", "x 3"]])
@pytest.mark.parametrize("omitted", ["header", "index"])
def test_a_header_or_an_index_alone(labels, omitted):
    frame = pd.DataFrame(ARRAY, index=labels, columns=labels)
    assert read(frame.to_csv(**{omitted: False})) == EXPECTED


def test_a_space_between_tabs_sets_off_thousands_or_entries():
    assert read("1\t2 000\n2 000\t3") == sp.Matrix([[1, 2000], [2000, 3]])
    assert read("1\t0 0\n0\t1 200\n0\t200 100") == sp.diag(1, sp.Matrix([[1, 200], [200, 100]]))


def test_a_square_of_numbers_has_no_labels():
    assert read("0,1,2\n1,0,3\n2,3,0") == sp.Matrix([[0, 1, 2], [1, 0, 3], [2, 3, 0]])


@pytest.mark.parametrize("template", ["{}", "[{}]", MARKET + "1 1 1\n1 1 {}"])
def test_decimals_are_exact_past_a_double(template):
    assert read(template.format("1." + "0" * 29 + "1"))[0] == 1 + sp.Rational(1, 10**30)


def test_rounding_errors_are_averaged():
    mean = 2 + sp.Rational(1, 10**10)
    with pytest.warns(UserWarning, match="its average was taken"):
        assert read("1 2\n2.0000000002 1") == sp.Matrix([[1, mean], [mean, 1]])
    assert "not symmetric" in refusal("1 2\n2.00000002 1")


def test_sources(tmp_path, monkeypatch):
    (path := tmp_path / "misnamed.npy").write_bytes(CLEAN.encode("utf-16"))
    assert read_matrix(path) == read_matrix(str(path)) == EXPECTED
    with path.open(encoding="utf-8") as file:
        assert read_matrix(file) == EXPECTED
    assert read_matrix(io.StringIO(CLEAN)) == EXPECTED
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SPELLINGS["npy"])))
    assert read_matrix("-") == EXPECTED
    for source, cause in ((tmp_path, "directory"), (tmp_path / "no", "no such"), (3, "path")):
        with pytest.raises(InputError, match=cause):
            read_matrix(source)


@pytest.mark.parametrize(
    "content",
    [
        saved(scipy.io.savemat, {"A": ARRAY, "B": np.eye(2)}),
        saved(np.savez, A=ARRAY, B=np.eye(2)),
        f"A = {ARRAY.tolist()}\nB = [1 0; 0 1];",
        json.dumps({"A": ARRAY.tolist(), "B": [[1, 0], [0, 1]]}),
        rf"\[ A = {sp.latex(EXPECTED)}, \quad B = {sp.latex(sp.eye(2))} \]",
    ],
    ids=["mat", "npz", "text", "json", "latex"],
)
def test_a_key_chooses_among_several(content):
    assert read(content, key="A") == EXPECTED
    assert read(content, key="B") == sp.eye(2)
    assert re.search("A, B.*--key", refusal(content))
    assert "'C'" in refusal(content, key="C")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b,c", "no table of numbers"),
        ("1 2 3\n2 1\n3 4 5", r"ragged: row 2 \(line 2\)"),
        ("1\n2 3\n4 5 6", "lower triangular: line 1"),
        ("1,2\n,3", "upper triangular: line 1"),
        ("1 2\n0 3", "upper triangular.*row 1, column 2"),
        ("1 2 3\n2 1 4", "not square.*2 rows and 3 columns"),
        ("# c\n1 2\n3 1", r"not symmetric: row 1, column 2 \(line 2\) is 2.*\(line 3\) is 3"),
        ("1,,2\n0,1,0\n2,0,1", "row 1, column 2.*empty"),
        ("1 nan\nnan 1", "row 1, column 2.*finite"),
        ("1 2i\n2i 1", "complex"),
        ("1/0", "division by zero"),
        ("1 2 ... 9\n2 1 ... 8", "left out"),
        ("1,000\t2\n2\t1", "row 1, column 1.*ambiguous"),
        ("1.000;2\n2;1", "row 1, column 1.*ambiguous"),
        ("1,5;2.5\n2.5;1", "decimal mark is ambiguous"),
        (",a,b\nb,1,2\na,2,1", "same order"),
        # A smaller symmetric matrix is left in each of these if entries are taken for labels.
        (",5,3\n5,1,4\n3,4,1", "row 1, column 1.*ambiguous"),
        ("x,y,z\n,-1,0\n-1,7,5\n0,5,3", "row 1, column 1"),
        ("x,1,y\n1,2,3\ny,3,4", "not a number"),
        (",5,x\n-1,3,0\n0.1,0,4", "not square"),
        ("a 1 2\nb 2 1\n7", "ragged: line 2.*line 3"),
        ("a,b\nb,1", "not a number"),
        ("?1,?2,?3\n?2,1,0\n?3,0,1", "not a number"),
        ("0,1,2,3\n1,2,3,4\n2,3,4,5", "not square"),
        ("0 0 1\n1 1 0", "not square"),
        ("1,0,a\n0,1,b\na,b,c", "last row and column are ambiguous"),
        ("1,0,a\n0,1,b\na,b,2", "row 1, column 3.*not a number"),
        ("1,2,b\n2,1,a\na,b", "same order"),
        ("a,b\n1,2,b\n2,1,a", "same order"),
        (",a,b,Total\na,1,2,3\nb,2,1,3\nTotal,3,3,6", "line 4.*totals"),
        ("3\n1 2\n2 1", "line 1 gives the size 3"),
        ("1,\n,2", "not square"),
        ("1 0 e\n0 1 e", "not a number"),
        ("1 2\n2 1\nAll times 1000", "line 3 holds a factor"),
        ("step 1\nstep 2\n5\nstep 3", "only line 3"),
        ("A = 2*{{1, 2}, {2, 1}}\nB = {{1}}", "line 1.*Nothing is evaluated"),
        ("A = 2 {{1, 2}, {2, 1}}\nB = {{1}}", "line 1.*Nothing is evaluated"),
        (r"\begin{equation}\frac{1}{2}\begin{bmatrix} 1 \end{bmatrix}", "stands after"),
        ("1 1\n5", "upper triangular"),
        ('{"A": [[1, null], [null, 1]]}', "row 1, column 2 is 'null'"),
        ('{"A": [[1, 2], [2]], "n": 2}', "triangular: row 1"),
        ('{"A": [[1]], "A": [[2]]}', "'A' stands twice"),
        ('{"A":\n[[1/2]]}', "line 2 is not JSON.*quotes"),
        ('{"n": 3, "edges": [[1, 2], [2, 3]]}', "holds no matrix"),
        ('{"index": [1, 0], "columns": [0, 1], "data": [[1, 2], [2, 1]]}', "same order"),
        (r"A = \frac12 \begin{bmatrix} 1 \end{bmatrix}", "stands after.*frac12"),
        ("$2\n" + r"\left(\begin{matrix} 1 \end{matrix}\right)$", "stands after"),
        (r"-\begin{pmatrix} 1 \end{pmatrix}", "stands after '-'"),
        (r"\begin{pmatrix} 2 \end{pmatrix}^{-1}", "stands before"),
        (r"\begin{pmatrix} 2 \end{pmatrix} \\ & + I", "stands before"),
        (r"\begin{vmatrix} 2 \end{vmatrix}", "determinant"),
        (r"\begin{bmatrix} 1 & \cdots \\ \vdots & 1 \end{bmatrix}", "left out"),
        (r"\begin{bmatrix} 1&0&a \\ 0&1&b \\ a&b& \end{bmatrix}", "not a number"),
        (r"\begin{bmatrix} 1 ", "never closed"),
        ("A = -[sqrt(2) 1; 1 1]", "Nothing is evaluated"),
        ("sqrt([4 1; 1 4])", "not a number|Nothing is evaluated"),
        ("1.0e+03 *\n\n1 2\n2 1", "line 1 holds a factor"),
        ("A = -[1 2; 2 1]", "line 1.*Nothing is evaluated"),
        ("B = 2*[1 2; 2 1]\nA = [1 0; 0 1]", "line 1.*Nothing is evaluated"),
        ("[1 2; 2 1] / 2", "Nothing is evaluated"),
        ("A = [1 2; 2 1];\nA(1, 1) = 5;", "line 2.*Nothing is evaluated"),
        ("np.array([[1.5]], dtype=int)", "Nothing is evaluated"),
        ("[[1, 2], [2, 1]", "never closed"),
        (MARKET + "2 2 2\n1 1 1", "ends after 1"),
        (MARKET + "2 2 1\n3 1 1", "line 3 has the index"),
        (MARKET + "2 2 2\n2 1 1\n1 2 1", "lines 3 and 4"),
        (MARKET.replace("real", "complex") + "1 1 1\n1 1 1 1", "complex"),
        pytest.param(saved(np.save, np.ones(3)), "not a matrix", id="vector"),
        pytest.param(saved(np.save, np.eye(2) * 1j), "complex", id="complex"),
        pytest.param(SPELLINGS["npy"][:-8], "damaged", id="short npy"),
        pytest.param(SPELLINGS["mat"][:200], "damaged", id="short mat"),
        pytest.param(b"MATLAB 7.3".ljust(124) + b"\0\2IM", "v7.3", id="hdf5"),
    ],
)
def test_a_refusal_names_the_cause_and_the_place(content, message):
    assert re.search(message, refusal(content))


def test_nothing_is_run(tmp_path):
    marker = tmp_path / "marker"

    class Trap:
        def __reduce__(self):
            return marker.touch, ()

    assert "pickle" in refusal(pickle.dumps(Trap()))
    assert "pickle" in refusal(saved(np.save, np.array([[Trap()]])))
    assert "pickle" in refusal(saved(np.savez, A=np.array([[Trap()]])))
    refusal(f"[[1, open({str(marker)!r}, 'w')], [0, 1]]")
    assert not marker.exists()


HUGE = {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**9)}


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (MARKET + "1000000000 1000000000 1\n1 1 1", "dimension"),
        (saved(np.lib.format.write_array_header_1_0, HUGE), "dimension"),
        ("1\n" * 100_000, "dimension"),
        ("1," * 100_000, "dimension"),
        ("[" + "1;" * 100_000 + "]", "dimension"),
        ("1e999999999", "digits"),
        ("9" * 100_000, "digits"),
        ("9^(9^9)", "digits"),
        ("p edge 1000000000 0", "dimension"),
        (saved(scipy.sparse.save_npz, scipy.sparse.coo_array((10**9, 10**9))), "dimension"),
    ],
    ids=[
        "market",
        "npy",
        "tall",
        "wide",
        "brackets",
        "exponent",
        "digits",
        "power",
        "graph",
        "npz",
    ],
)
def test_past_a_limit(content, limit):
    assert f"limits.{limit}" in refusal(content, TooLargeError)


def test_the_indices_of_a_sparse_matrix_are_checked():
    parts = {"format": "csr", "shape": [2, 2], "data": [1.0], "indptr": [0, 1, 1]}
    assert read(saved(np.savez, **parts, indices=[0])) == sp.diag(1, 0)
    assert "damaged" in refusal(saved(np.savez, **parts, indices=[10**6]))


def test_the_limit_on_bytes_holds_after_unpacking(monkeypatch):
    monkeypatch.setattr(limits, "file_bytes", 2000)
    zeros = np.zeros((50, 50))
    for content in (
        " " * 3000,
        gzip.compress(b" " * 3000),
        bz2.compress(b" " * 3000),
        lzma.compress(b" " * 3000),
        saved(lambda file: pd.DataFrame(zeros).to_csv(file, compression="zip")),
        saved(scipy.sparse.save_npz, scipy.sparse.csr_array(zeros + 1)),
        saved(np.savez_compressed, A=zeros),
        saved(scipy.io.savemat, {"A": zeros}, do_compression=True),
    ):
        assert "limits.file_bytes" in refusal(content, TooLargeError)


def reads_or_refuses(content):
    try:
        matrix = read(content)
    except Error as error:
        assert "\n" not in str(error)
    else:
        assert matrix == matrix.T
        assert all(entry.is_real for entry in matrix)


PIECES = [*"012,,;;\t  \n\n\n.-e/\"[](){}#%=*|a'−", "A = ", "...", "nan", "1,000", "sep=", MARKET]
PIECES += [
    "sqrt(",
    "Sqrt[",
    "^",
    "&",
    "\\\\",
    r"\frac",
    r"\begin{matrix}",
    r"\end{matrix}",
    '{"A":',
]


@quick
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | st.binary(max_size=40))
def test_fuzzed_text(content):
    reads_or_refuses(content)


@quick
@given(st.sampled_from(list(SPELLINGS)), st.integers(0, 999), st.binary(max_size=2))
def test_damaged_files(name, place, patch):
    data = SPELLINGS[name]
    data = data.encode() if isinstance(data, str) else data
    place %= len(data)
    reads_or_refuses(data[:place] + patch + data[place + max(len(patch), 1) :])


@quick
@given(
    st.integers(1, 4),
    st.lists(st.integers(-30, 30), min_size=16, max_size=16),
    st.sampled_from([(",", "."), ("\t", "."), (" ", "."), (";", ",")]),
    st.sampled_from(["", "A title\n", "# 1 2\n"]),
    st.booleans(),
)
def test_random_tables_come_back(n, numbers, marks, title, labelled):
    tenths = np.reshape(numbers, (4, 4))[:n, :n]
    tenths = tenths + tenths.T
    text = pd.DataFrame(tenths / 10).to_csv(
        sep=marks[0], decimal=marks[1], header=labelled, index=labelled
    )
    try:
        assert read(title + text) == sp.Matrix(tenths) / 10
    except InputError:
        assert n == 1  # A lone 0,5 does not show its separator.
