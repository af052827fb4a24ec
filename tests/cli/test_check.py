import io
import json

import numpy as np
import pytest

from gave_core.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("p.npz", A=np.diag([2.0, 5]), b=[1, -6])
    np.savez("singular.npz", A=np.ones((2, 2)), b=[1, 1])
    np.savez("lcp.npz", M=[[2, 1], [0, 3]], q=[1, -6])


def output(capsys, command):
    assert main(["check", *command.split()]) == 0
    return capsys.readouterr().out


def test_each_condition_has_its_verdict_and_value(capsys):
    lines = [" ".join(line.split()) for line in output(capsys, "p.npz").splitlines()]
    assert "holds σmax(B) < σmin(A): 1 against 2 (Yu 2024, Lemma 1.1)" in lines
    assert "fails ‖A⁻¹‖‖B‖ < 1/(1 + 2θ): 0.5 against 0.33333 (Cao 2021, Theorem 3.2)" in lines
    assert "Error bound for any x: ‖x − x*‖ ≤ 1 ‖F(x)‖" in lines


def test_one_method_as_json(capsys):
    found = json.loads(output(capsys, "p.npz --json --method rgn_theta --option theta=0.25"))
    assert found["uniqueness_proved"] and found["parameters"] == {"rgn_theta": {"theta": 0.25}}
    assert {c["verdict"] for c in found["conditions"]} == {"holds"}


def test_json_has_no_infinity(capsys):
    text = output(capsys, "singular.npz --json")
    assert "Infinity" not in text and json.loads(text)["error_factor"] is None


def test_the_error_of_an_lcps_solution(capsys):
    def bound(z):
        np.savetxt("z.txt", z)
        return json.loads(output(capsys, "lcp.npz --json --solution z.txt"))["error_bound"]

    assert bound([0, 2]) < 1e-12 and bound([0, 2.5]) >= 0.5


def test_a_method_without_a_theorem_says_so(capsys):
    assert "no condition" in output(capsys, "p.npz --method sor_like")


def test_a_terminal_without_the_symbols(monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr("sys.stdout", terminal)
    assert main(["check", "p.npz"]) == 0
    terminal.flush()
    assert b"sigma_max(B) < sigma_min(A)" in terminal.buffer.getvalue()


def test_bad_input_exits_with_2(capsys):
    assert main(["check", "p.npz", "--option", "omega=1"]) == 2
    assert "needs a method" in capsys.readouterr().err
