import numpy as np
import pytest

from gave_core.errors import InputError
from gave_core.io.problems.arrays import read_array
from gave_core.io.problems.reading import read_problem

MATRIX = [[1234.5, -2], [0.25, 150]]


def read(tmp_path, content, vector=False):
    path = tmp_path / "X.CSV"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    array = read_array(path, "A", vector=vector)
    return (array.vector("b") if vector else array.square("A")).tolist()


@pytest.mark.parametrize(
    "content",
    [
        "1234.5, -2\n0.25, 150",
        "  1234.5   -2\t\n\n\t0.25 150\t\n\n",
        "1234,5;-2\r\n0,25;150\r\n;\r\n",
        "1234,5\t-2\r0,25\t150",
        "1234,5 -2\n0,25 150",
        "1234.5;-2\n.25;150.",
        "1.2345D+03 −2\n2.5d-1 +1.5E2",
        '"1,234.5","-2"\n"0.25","150"',
        '"1234,5",-2\n"0,25",150',
        "1.234,5;-2\n0,25;150",
        "1\u202f234,5;-2\n0,25;150",
        "sep=;\n1234,5;-2\n0,25;150",
        'Matrix A; 2 x 2, "final\n\nfirst,second\n1234.5,-2\n0.25,150',
        "Example 1\n1234.5 -2\n0.25 150",
        "# saved by NumPy\n1234.5 -2\n% a remark\n0.25 150",
        ",0,1\n0,1234.5,-2\n1,0.25,150",
        "\t0\t1\n0\t1234.5\t-2\n1\t0.25\t150",
        '"","V1","V2"\n"1",1234.5,-2\n"2",0.25,150',
        "row,x1,x2\nr1,1234.5,-2\nr2,0.25,150",
        ",,,\n,1234.5,-2,\n,0.25,150,\n",
        "Größe\n1234.5 -2\n0.25 150".encode("cp1252"),
        "Матрица\n1234,5;-2\n0,25;150".encode("cp1251"),
        "1234.5 -2\n0.25 150".encode("utf-16-le"),
        "1234.5 -2\n0.25 150".encode("utf-16-be"),
        "1234.5 -2\n0.25 150".encode("utf-32"),
    ],
)
def test_a_matrix_as_people_save_it(tmp_path, content):
    assert read(tmp_path, content) == MATRIX


@pytest.mark.parametrize(
    "content",
    ["1.5\n-0.25\n3", "1.5 -0.25 3", "b\n1.5,-0.25,3", "1,5;-0,25;3", "b\n1,5\n-0,25\n3"],
)
def test_a_vector_is_a_row_or_a_column(tmp_path, content):
    assert read(tmp_path, content, vector=True) == [1.5, -0.25, 3]


def test_the_matrix_settles_whether_a_column_has_decimal_commas(tmp_path):
    A, b = tmp_path / "A.csv", tmp_path / "b.csv"
    b.write_text("1,5\n2,125\n")
    A.write_text("4,5;1\n0;3\n")
    assert np.array_equal(read_problem([A, b]).b, [1.5, 2.125])
    A.write_text("4,1\n0,3\n")
    with pytest.raises(InputError, match=r"b\.csv, line 1: '1,5' is ambiguous"):
        read_problem([A, b])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n3\n", "line 2: .*ragged"),
        ("1 2\n3 4\n5 6\n", "square, not 3 x 2"),
        ("title\n1 2\n", "header that ends on line 1: A must be square"),
        ("1 2\n\n3 NaN\n", "line 3, column 2: .*NaN"),
        ("1 1e999\n3 4\n", "line 1, column 2: .*infinite"),
        ("1 2+3i\n3 4\n", "line 1, column 2: .*complex"),
        ("(1+0j) (2+1j)\n(3+0j) (4+0j)\n", "line 1, column 1: .*complex"),
        ("1,,2\n3,4,5\n6,7,8", "line 1, column 2: the cell is empty"),
        ("1 2\n3 1_0\n", "line 2, column 2: '1_0' is not a number"),
        ("1 2\n3 4\nend\n", "line 3, column 1: 'end' is not a number"),
        ("1,234\t2\n3\t4\n", "line 1: '1,234' is ambiguous"),
        ("1.234;2,5\n3;4\n", "line 1: '1.234' is ambiguous"),
        ("1.5;2\n3,5;4\n", "line 2: .*mixes decimal points"),
        ('1,2\n3,"4\n', "line 2: a quotation mark is never closed"),
        ("x10,x2\n1,2\n3,4\n", "line 1: .*out of order"),
        ("# name: A\n# type: sparse matrix\n1 1 4\n2 2 5\n3 3 6\n", "no valid line `# rows:`"),
        ("#DIV/0!\n2\n", "line 1, column 1: '#DIV/0!' is not a number"),
        ("just words\n", "no row of numbers"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "its format, PNG, is not read"),
        (b"\x01\x02\x03\0\0\0\x04\x05\x06", "binary data"),
    ],
)
def test_refusals_name_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"X\.CSV.*{message}"):
        read(tmp_path, content)
