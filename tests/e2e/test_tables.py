"""Tables from CSV text and from files, and specs and studies as people save them."""

import json

import pytest
from harness import FIRST, cli, strict_json

LISTS = {"t": [0, 1800, 3600], "values": [20.5, -3.25, 0.1]}
SHEET = ("Außenwand – Nord\r\n\r\nZeit;Wind;Außen °C\r\n"
         "13.01.2026 23:30;3;20,5\r\n14.01.2026 00:00;4;-3,25\r\n14.01.2026 00:30;5;0,1\r\n;;\r\n")
FORM = {"of": "t", "columns": ["Zeit", "Außen °C"]}


def wall(outside):
    return {"equation": "T_t = 1e-4*T_xx", "parameters": {"outside": outside}, "initial": 20.5, "t_end": 3600,
            "boundary": {"left": "T = outside", "right": "T_x = 0"}, "tolerance": 1e-3}


def run(folder, document):
    (folder / "spec.json").write_text(json.dumps(document))
    return cli("run", folder / "spec.json")


def reply_to(folder, document):
    done = run(folder, document)
    assert done.returncode == 0, done.stderr
    return strict_json(done.stdout)


def test_csv_has_the_id_of_its_lists(daemon):
    assert daemon.solve(wall({**FORM, "csv": SHEET}))["id"] == daemon.solve(wall(LISTS))["id"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_has_the_id_of_its_lists(tmp_path, encoding):
    (tmp_path / "wall.csv").write_bytes(SHEET.encode(encoding))
    assert reply_to(tmp_path, wall({**FORM, "file": "wall.csv"}))["id"] == reply_to(tmp_path, wall(LISTS))["id"]


def test_a_piped_spec_finds_files_in_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "start.csv").write_text("x,T\n0,20.5\n1,18\n")
    monkeypatch.chdir(tmp_path)
    done = cli("run", "-", stdin={**wall(LISTS), "initial": {"of": "x", "file": "start.csv"}})
    lists = reply_to(tmp_path, {**wall(LISTS), "initial": {"x": [0, 1], "T": [20.5, 18]}})
    assert strict_json(done.stdout)["id"] == lists["id"]


@pytest.mark.parametrize("table, content, words", [
    ({"file": "absent.csv"}, b"", "/parameters/outside/file: cannot read"),
    ({"file": 3}, b"", "a CSV file's path"),
    ({"file": "data", "csv": "0,1"}, b"0,1", "keep one"),
    ({"file": "data"}, b"PK\3\4\0\0", "save the sheet as CSV"),
    ({"file": "data"}, b"0,1\n3600,2\0\n7200,3", "is not text"),
    ({"file": "data"}, b"t,T\n0,1\n60,\n3600,2", "row 3: column 2 is empty"),
])
def test_a_bad_file_is_explained(tmp_path, table, content, words):
    (tmp_path / "data").write_bytes(content)
    done = run(tmp_path, wall({"of": "t", **table}))
    assert done.returncode == 2 and words in done.stderr.decode()


def test_the_daemon_opens_no_file(daemon, tmp_path):
    (tmp_path / "wall.csv").write_text(SHEET, encoding="utf-8")
    spec = wall({**FORM, "file": str(tmp_path / "wall.csv")})
    for reply in daemon.post("/v1/runs", spec), daemon.post("/v1/studies", {"base": spec}):
        assert reply.status == 422 and b"/parameters/outside/file" in reply.body


@pytest.mark.parametrize("vary", [
    {"parameters.outside.file": ["a.csv", "b.csv"]},
    {"parameters.outside": [{"of": "t", "file": name} for name in ("a.csv", "b.csv")]},
    {"parameters": [{"outside": {"of": "t", "file": name}} for name in ("a.csv", "b.csv")]},
    {"site": [{"parameters.outside.file": name} for name in ("a.csv", "b.csv")]},
    [{"parameters.outside": {"of": "t", "file": name}} for name in ("a.csv", "b.csv")],
])
def test_a_study_reads_files(tmp_path, vary):
    (tmp_path / "a.csv").write_text("0,20.5\n3600,1")
    (tmp_path / "b.csv").write_text("0,20.5\n3600,2")
    files = reply_to(tmp_path, {"base": wall({"of": "t", "file": "a.csv"}), "vary": vary})
    lists = reply_to(tmp_path, {"base": wall({"t": [0, 3600], "values": [0, 0]}),
                                "vary": {"parameters.outside.values": [[20.5, 1], [20.5, 2]]}})
    assert [row["run"] for row in files["rows"]] == [row["run"] for row in lists["rows"]]


def test_a_study_varies_the_inside_of_a_table_and_a_quantity(tmp_path):
    base = {**wall(0), "output": {"quantities": {"q": "at(T, 1)"}}}
    vary = {"parameters.outside.interpolation": ["cubic"], "parameters.outside": [LISTS],
            "output.quantities.Q": ["at(T, 0.5)"]}
    whole = {**wall({**LISTS, "interpolation": "cubic"}),
             "output": {"quantities": {"q": "at(T, 1)", "Q": "at(T, 0.5)"}}}
    assert (reply_to(tmp_path, {"base": base, "vary": vary})["rows"][0]["run"] ==
            reply_to(tmp_path, {"base": whole})["rows"][0]["run"])
    done = run(tmp_path, {"base": wall(LISTS), "vary": {"parameters.outside.interpolation": ["cubic", "quintic"]}})
    assert b"/vary/parameters.outside.interpolation/1: " in done.stderr


def test_a_heading_that_looks_like_a_number_stays_a_heading(tmp_path):
    base = wall({"of": "t", "csv": "t,2,1\n0,20.5,20.5\n3600,1,2"})
    rows = reply_to(tmp_path, {"base": base, "vary": {"parameters.outside.columns": [["t", "2"], ["t", 2]]}})["rows"]
    assert rows[0]["values"] == {"parameters.outside.columns": ["t", "2"]} and rows[0]["run"] == rows[1]["run"]


def test_terminal_is_varied_as_initial_is(tmp_path):
    base = {"equation": "V_t + V_xx = 0", "terminal": {"x": [0, 1], "V": [0, 0]}, "t_end": 0.1,
            "boundary": {"left": "V_x = 0", "right": "V_x = 0"}, "tolerance": 1e-3}
    changes = [{"terminal.V": [1, "2"]}, {"terminal": {"V": [1, 2]}}, {"terminal": {"of": "x", "csv": "0,1\n1,2"}}]
    assert len({row["run"] for row in reply_to(tmp_path, {"base": base, "vary": changes})["rows"]}) == 1


def test_quoted_numbers_in_vary_give_the_same_study(tmp_path):
    def study(beta, end, left):
        return reply_to(tmp_path, {"base": FIRST, "vary": {
            "parameters": [{"beta": beta}], "t_end": [end], "domain": [[left, 1]], "parameters.alpha": ["1-0.5"]}})

    plain, quoted = study(0.1, 0.01, -1), study("0.1", " 1e-2 ", "-1.")
    assert quoted["id"] == plain["id"]
    assert quoted["rows"][0]["values"] == {
        "parameters": {"beta": 0.1}, "t_end": 0.01, "domain": [-1, 1], "parameters.alpha": "1-0.5"}


def test_a_spec_in_windows_1252_is_read(daemon):
    spec = {**FIRST, "equation": "Burgers–Huxley", "description": "at 20 °C"}
    body = json.dumps(spec, ensure_ascii=False).encode("cp1252")
    ids = daemon.solve(body)["id"], strict_json(cli("run", "-", stdin=body).stdout)["id"]
    assert set(ids) == {daemon.solve(FIRST)["id"]}
