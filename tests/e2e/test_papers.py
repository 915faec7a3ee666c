"""Tables and figures for papers: columns, pivots, captions, and what pdflatex makes of them."""

import csv
import io
import json
import math
import re
import subprocess

import pytest
from harness import FIRST, ROOT, SANITIZED, WALL, brief_study, cli, endless
from test_systems import PAIR

EXAMPLES = {path.stem: json.loads(path.read_text()) for path in sorted((ROOT / "api" / "examples").glob("study-*"))}
FOUR, CONVERGENCE = EXAMPLES["study-huxley-four-schemes"], EXAMPLES["study-convergence"]
SCHEMES = FOUR["vary"]["scheme"]
needs_pdflatex = pytest.mark.skipif(SANITIZED, reason="the plain build compiles the same text")


def printed(document, form, *flags):
    done = cli("run", "-", "--format", form, *flags, stdin=document)
    assert done.stdout, done.stderr
    return done.stdout.decode()


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def curves_of(fragment):
    return [[(float(x), float(y)) for x, y in re.findall(r"\((.*?),(.*?)\)", points)]
            for points in re.findall(r"coordinates \{(.*?)\};", fragment, re.S)]


def compile_article(folder, packages, fragments):
    """Requires that the fragments compile, and that nothing is wider or taller than the page's text."""
    body = "\n\\clearpage\n".join(fragments)
    (folder / "paper.tex").write_text(
        f"\\documentclass{{article}}\n\\usepackage{{{packages}}}\n\\begin{{document}}\n{body}\n\\end{{document}}\n")
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"], cwd=folder,
                          capture_output=True, check=False)
    log = (folder / "paper.log").read_text(errors="replace")
    assert done.returncode == 0, log[-1500:]
    assert not re.findall(r"Overfull.*|Float too large.*|Missing character.*", log)


@needs_pdflatex
def test_tables_fit_the_page(tmp_path):
    wide = "WM" * 23
    odd = ["π − 1", "α²·β ≤ √2 °", "İnan Köroğlu ðþą«", "中文 🙂", '=1,"a|b" <i>\n\\x_{%}&$#~^[*', "W" * 400, "a b " * 99]
    letters = ["".join(map(chr, range(start, start + 32))) for start in (*range(32, 0x180, 32), 0x390, 0x3B0)]
    many = {f"parameters.{name}": [1 / 3, 2 / 3] if name == "alpha" else [1 / 7] for name in ("alpha", "beta", "nu")}
    tables = [(study,) for study in EXAMPLES.values()] + [
        (FOUR, "--pivot", "scheme"), (FOUR, "--pivot", "scheme", "--columns", "linf"),
        (CONVERGENCE, "--pivot", "scheme", "--columns", "linf,order_linf"), (CONVERGENCE, "--pivot", "beta"),
        (EXAMPLES["study-huxley-table-34-published"], "--pivot", "scheme", "--columns", "abs_error"),
        ({"base": FIRST, "vary": {"description": odd + letters}}, "--columns", "linf,run"),
        ({"base": FIRST, "vary": {"description": odd, **many}}, "--pivot", "description"),
        ({"base": FIRST, "vary": [{"description": "W" * 30 + str(n), "parameters.x0": f"π − {n}/3.000000000000000001",
                                   "parameters.nu": n / 3, "t_end": n / 30} for n in (1, 2)]},),
        ({"base": {**PAIR, "output": {"x": [1], "quantities": {wide: "at(v, 0)", "rho_c": "t"}}},
          "vary": {"parameters.rate": [1, 2]}},),
        ({"base": {**FIRST, "scheme": "ftcs", "dt": 0.01}},), (brief_study(700), "--columns", "linf")]
    compile_article(tmp_path, "amsmath,booktabs", [printed(study, "latex", *flags) for study, *flags in tables])


@needs_pdflatex
def test_figures_fit_the_page(tmp_path):
    small = {"frames": 2, "points": 9}
    figures = [(CONVERGENCE,), (EXAMPLES["study-typed-scheme"], "--columns", "l1,l2,linf"), (FIRST,),
               ({**WALL, "output": {**WALL["output"], **small}},), (PAIR, "--field", "v,m"),
               ({"equation": "u_t = u_xx", "exact": "-1234.5 + 1e-7*x", "t_start": 1e6, "t_end": 1e6 + 1,
                 "output": {**small, "quantities": {"none": "sqrt(-1 - t)", "tiny": "1e-200*t", "one": 1}}},),
               ({**FIRST, "scheme": "ftcs", "dt": 0.01},),
               ({"base": {**FIRST, "scheme": "ftcs", "dt": 0.02}, "refine": {"levels": 2}},)]
    compile_article(tmp_path, "amsmath,pgfplots", [printed(spec, "pgfplots", *flags) for spec, *flags in figures])


def test_a_pivot_puts_each_number_under_its_scheme(daemon):
    rows = daemon.post("/v1/studies", FOUR)["rows"]
    reply = daemon.post("/v1/studies?format=csv&pivot=scheme&columns=beta,linf", FOUR)
    headings, *lines = csv.reader(io.StringIO(reply.body.decode()))
    assert headings == ["parameters.beta", *(f"linf ({scheme})" for scheme in SCHEMES)]
    assert [list(map(float, line)) for line in lines] == [
        [beta, *(row["linf"] for row in rows if row["values"]["parameters"]["beta"] == beta)] for beta in (0.5, 10)]
    latex = daemon.get(reply.headers["Location"] + "?format=latex&pivot=scheme&columns=linf").body.decode()
    assert latex == printed(FOUR, "latex", "--pivot", "scheme", "--columns", "linf")
    assert r"\multicolumn{4}{c@{}}{$L_{\infty}$}" in latex and r"$\beta$ & " + " & ".join(SCHEMES) in latex
    assert r"$0.5$ & $1.1906{\times}10^{-5}$ & " in latex and latex.count(r"\begin{tabular}") == 1


def test_a_pivot_repeats_a_setting_on_which_the_schemes_differ():
    study = {"base": FIRST, "vary": [{"scheme": "nsfd1", "t_end": 1}, {"scheme": "nsfd2", "t_end": 2},
                                     {"scheme": "nsfd2", "t_end": 3}]}
    table = rows_of(printed(study, "csv", "--pivot", "scheme", "--columns", "t_end,dx"))
    assert table == [{"t_end (nsfd1)": "1", "t_end (nsfd2)": "2", "dx": "0.1"},
                     {"t_end (nsfd1)": "", "t_end (nsfd2)": "3", "dx": "0.1"}]


def test_the_caption_states_only_what_every_run_shares():
    study = {"base": FIRST, "vary": [{"parameters.beta": 2, "T_END": 2}, {"parameters.gamma": 0.5}]}
    caption, = re.findall(r"\\caption\{(.*)\}", printed(study, "latex").replace("${}={}$", "="))
    assert caption == (r"Results for burgers-huxley, with $\alpha$=$0.5$, $\gamma$=$0.5$, scheme: nsfd1, "
                       r"$\Delta x$=$0.1$, $\Delta t$=$0.005$.")


def test_columns_chooses_and_orders(daemon):
    def headings(study, columns):
        return daemon.post(f"/v1/studies?format=csv&columns={columns}", study).body.decode().split()[0]

    assert headings(CONVERGENCE, "linf,order_linf,dx") == "linf,order_linf,dx"
    assert headings(CONVERGENCE, "l2") == "scheme,parameters.beta,level,dx,dt,l2"
    assert headings({"base": PAIR}, "level,linf,v.l2,edge") == "level,u.linf,v.linf,m.linf,v.l2,edge"
    assert "| seconds |" in printed(FOUR, "markdown", "--columns", "seconds")


@pytest.mark.parametrize("query, remedy", [
    ("format=csv&columns=linff", "did you mean 'linf'"), ("format=latex&columns=order_l2", "Choose from"),
    ("format=latex&pivot=linf", "t_end"), ("format=csv&columns=", "name some"), ("columns=l2", "set format"),
    ("format=pgfplots", "add refine"), ("format=pgfplots&pivot=t_end", "leave it out"),
    ("format=pgfplots&columns=seconds", "name norms")])
def test_bad_options_are_refused_before_anything_is_solved(daemon, query, remedy):
    reply = daemon.post("/v1/studies?" + query, {"base": endless(), "vary": {"t_end": [900, 1000]}})
    assert reply.status == 422 and remedy.lower() in reply["detail"].lower()
    assert daemon.get("/v1/runs")["runs"] == []
    path = daemon.post("/v1/studies", {"base": FIRST, "vary": {"t_end": [1, 2]}})["links"]["self"]
    assert remedy.lower() in daemon.get(f"{path}?{query}")["detail"].lower()


def test_a_convergence_plot_has_the_rows_errors(daemon):
    study = daemon.post("/v1/studies", CONVERGENCE)
    fragment = daemon.get(study["links"]["self"] + "?format=pgfplots&columns=l2").body.decode()
    drawn = [number for curve in curves_of(fragment) for point in reversed(curve) for number in point]
    assert drawn == pytest.approx([row[name] for row in study["rows"] for name in ("dx", "l2")], rel=1e-7)
    assert re.findall(r"addlegendentry\{(.*)\}", fragment)[3] == r"crank-nicolson, $\beta$${}={}$$2$"


def test_curves_are_told_apart_by_their_steps():
    base = {**FIRST, "scheme": "crank-nicolson"}
    for study, axis in (({"vary": {"dx": [0.1, 0.05], "dt": [0.1, 0.2]}}, [0.05, 0.1]),
                        ({"vary": {"dx": [0.1, 0.05]}, "refine": {"levels": 2, "dt": 2}}, [0.0025, 0.005])):
        curves = curves_of(printed({"base": base, **study}, "pgfplots"))
        assert [[x for x, _ in curve] for curve in curves] == [axis] * 2


def test_a_solutions_plot_keeps_its_peak_and_its_names(daemon):
    spec = {"equation": "T_s = T_zz", "time": "s", "initial": "exp(-((z - 0.3137)/1e-4)^2)", "boundary": "periodic",
            "scheme": "ftcs", "intervals": 10000, "steps": 10, "t_end": 1e-9}
    path = daemon.solve(spec)["links"]["solution"] + "?format=pgfplots"
    fragment = daemon.get(path).body.decode()
    first, *later = curves_of(fragment)
    assert len(later) == 5 and len(first) <= 402 and (0.3137, 1) in first and (first[0][0], first[-1][0]) == (0, 1)
    assert "xlabel={$z$}" in fragment and "ylabel={$T$}" in fragment and r"\addlegendentry{$s$${}={}$$0$}" in fragment
    narrow = daemon.get(path + "&t=0&x=0.3137,0.3138").body.decode()
    assert "xlabel={$z$${}-{}$$0.314$}" in narrow
    assert curves_of(narrow) == [[(-3e-4, 1), (-2e-4, pytest.approx(1 / math.e))]]


def test_a_table_too_large_to_hold_is_refused_with_a_remedy_that_works():
    study = brief_study(130)
    study["base"]["output"]["x"] = [(n + 0.5) / 1000 for n in range(1000)]
    study["base"]["exact"] = "1"
    refused = cli("run", "-", "--format", "latex", stdin=study)
    assert (refused.returncode, refused.stdout) == (1, b"") and b"pick fewer with columns" in refused.stderr
    assert printed(study, "latex", "--columns", "linf,abs_error_x=0.5005").count("\\times") == 2 * 130
