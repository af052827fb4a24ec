import pytest

from gave_core import read_problem
from gave_core.config.document import read_document
from gave_core.errors import InputError
from gave_core.io.text import decode
from tests.io.timings.conftest import read_timings

NAMES = [
    ("gbk", "牛顿法"),
    ("gbk", "这是一个关于绝对值方程的数值实验，我们比较了两种方法"),
    ("cp932", "ニュートン表"),
    ("cp949", "뉴턴법"),
    ("big5", "絕對值方程"),
    ("cp1251", "Ньютон"),
    ("cp1250", "Łódź"),
    ("cp1252", "Größe"),
    ("cp1254", "yaklaşımı"),
]


@pytest.fixture
def saved(tmp_path):
    def save(name, text, encoding):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize(("encoding", "name"), NAMES)
def test_comments_and_titles_may_be_in_any_code_page(saved, caplog, encoding, name):
    A = saved("A.csv", f"{name}\n# {name}\n4,1\n0,3\n", encoding)
    problem = read_problem([A, saved("b.txt", f"% {name}\n1\n2\n", encoding)])
    assert problem.A.toarray().tolist() == [[4, 1], [0, 3]] and problem.b.tolist() == [1, 2]
    assert read_document(saved("c.yaml", f"# {name}\na: 1 # {name}\n", encoding)).value == {"a": 1}
    table = saved("t.csv", f"{name}\nproblem,a\np,2\n# {name}\n", encoding)
    assert [run.cost for run in read_timings([table])] == [2] and not caplog.text


@pytest.mark.parametrize(("encoding", "name"), NAMES)
def test_a_name_in_a_code_page_is_never_guessed(saved, encoding, name):
    for text, value in ((f"label: {name}", {"label": name}), (f"{name}: 1", {name: 1})):
        path = saved("config.yaml", f"\n{text}\n", encoding)
        with pytest.raises(InputError, match=r"line 2: .*--encoding.*--config encoding=NAME"):
            read_document(path)
        assert read_document(path, encoding).value == value
    for text in (f"problem,{name}\np,1\n", f"problem,a\n{name},1\n", f"{name} c 1\n"):
        path = saved("t.csv", text, encoding)
        with pytest.raises(InputError, match=r"t\.csv, line \d: .*--encoding"):
            read_timings([path])
        (run,) = read_timings([path], encoding=encoding)
        assert name in (run.problem, run.solver)


def test_a_number_with_a_sign_of_a_code_page_names_the_encoding(saved):
    files = [saved("A.txt", "4 1\n–1 3\n", "cp1252"), saved("b.txt", "1\n2\n", "ascii")]
    with pytest.raises(InputError, match=r"line 2, column 1: .*--encoding"):
        read_problem(files)
    assert read_problem(files, encoding="cp1252").A[1, 0] == -1


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-32", "utf-16-le", "utf-16-be", "utf-32-le"]
)
def test_unicode_needs_no_encoding_and_overrules_it(encoding):
    raw = "aé\r\n".encode(encoding)
    assert decode(raw) == decode(raw, "gbk") == "aé\n"


@pytest.mark.parametrize("encoding", ["klingon", "base64"])
def test_an_unknown_encoding(encoding):
    with pytest.raises(InputError, match=f"unknown encoding '{encoding}'"):
        decode(b"a", encoding)


def test_a_config_with_unicodes_own_line_ends(tmp_path):
    (tmp_path / "config.yaml").write_text("a: {\u2028\u2028b:", encoding="utf-8")
    with pytest.raises(InputError, match="not valid YAML"):
        read_document(tmp_path / "config.yaml")
