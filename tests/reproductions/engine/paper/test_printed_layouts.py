"""Layouts as journals print them. Each must give the same numbers as the plain table does."""

import re

import numpy as np
import pytest

import pylife
from reproductions.engine.paper.description.document import read_description
from tests.support.described import MODELS, audit_of, written

ONE = MODELS + '[[tables]]\ndata = "kevlar"\nprinted = "table.txt"\n'
TWO = ONE.replace('"kevlar"', '{ "Data I" = "kevlar", "Data II" = "ball_bearings" }')
FIRST = {
    "Weibull": {"α": "0.926", "β": "0.990", "AIC": "209.95"},
    "Gamma": {"α": "0.872", "β": "1.176", "AIC": "209.65"},
}
SECOND = {
    "Weibull": {"α": "2.102", "β": "81.87", "AIC": "231.38"},
    "Gamma": {"α": "4.025", "β": "17.94", "AIC": "230.06"},
}


def read(folder, description, table):
    paper = read_description(written(folder, description, table_txt=table))
    return [
        {label: {k: cell.text for k, cell in each.printed(label).items()} for label in each.rows}
        for each in paper.applications
    ]


SEVERAL_DATA_SETS = {
    "side by side, with centred headings": """
                    Data I                     Data II
Model         α       β       AIC        α       β       AIC
Weibull     0.926   0.990   209.95     2.102   81.87   231.38
Gamma       0.872   1.176   209.65     4.025   17.94   230.06
""",
    "side by side, with single spaces": """
Data I Data II
Model α β AIC α β AIC
Weibull 0.926 0.990 209.95 2.102 81.87 231.38
Gamma 0.872 1.176 209.65 4.025 17.94 230.06
""",
    "side by side, in LaTeX": r"""
\begin{tabular}{lrrrrrr}
 & \multicolumn{3}{c}{Data I} & \multicolumn{3}{c}{Data II} \\
Model & $\alpha$ & $\beta$ & AIC & $\alpha$ & $\beta$ & AIC \\
Weibull & 0.926 & 0.990 & 209.95 & 2.102 & 81.87 & 231.38 \\
Gamma & 0.872 & 1.176 & 209.65 & 4.025 & 17.94 & 230.06 \\
\end{tabular}
""",
    "stacked": """
Model         α       β       AIC
Data I
Weibull     0.926   0.990   209.95
Gamma       0.872   1.176   209.65
Data II
Weibull     2.102   81.87   231.38
Gamma       4.025   17.94   230.06
""",
    "in a leading column": """
Data,Model,α,β,AIC
Data I,Weibull,0.926,0.990,209.95
,Gamma,0.872,1.176,209.65
Data II,Weibull,2.102,81.87,231.38
,Gamma,4.025,17.94,230.06
""",
    "in a leading column, between the lines": """
Data       Model         α       β       AIC
           Weibull     0.926   0.990   209.95
Data I
           Gamma       0.872   1.176   209.65
           Weibull     2.102   81.87   231.38
Data II
           Gamma       4.025   17.94   230.06
""",
}


@pytest.mark.parametrize("layout", SEVERAL_DATA_SETS)
def test_several_data_sets(tmp_path, layout):
    assert read(tmp_path, TWO, SEVERAL_DATA_SETS[layout]) == [FIRST, SECOND]


WITH_ERRORS = {
    "a label between the estimates and their errors": """
Model         α         β         AIC
            0.926     0.990     209.95
Weibull
           (0.073)   (0.112)
            0.872     1.176     209.65
Gamma
           (0.107)   (0.191)
""",
    "one parameter to a line": """
Model      Parameter   Estimate    SE       AIC
Weibull        α        0.926     0.073    209.95
               β        0.990     0.112
Gamma          α        0.872     0.107    209.65
               β        1.176     0.191
""",
    "named estimates": """
Model       Estimates            SE       AIC
Weibull     α̂mle = 0.926       0.073    209.95
            β̂mle = 0.990       0.112
Gamma       α̂mle = 0.872       0.107    209.65
            β̂mle = 1.176       0.191
""",
    "stray hats": """
Model            αb               βb            AIC
Weibull     0.926 (0.073)    0.990 (0.112)    209.95
Gamma       0.872 (0.107)    1.176 (0.191)    209.65
""",
    "a stray hat that breaks the header's line": """
Model            α
                 b               βb            AIC
Weibull     0.926 (0.073)    0.990 (0.112)    209.95
Gamma       0.872 (0.107)    1.176 (0.191)    209.65
""",
    "a header on two levels": """
                Estimates        Standard errors
Model          α       β          α       β         AIC
Weibull      0.926   0.990      0.073   0.112     209.95
Gamma        0.872   1.176      0.107   0.191     209.65
""",
}


@pytest.mark.parametrize("layout", WITH_ERRORS)
def test_estimates_and_their_errors(tmp_path, layout):
    (rows,) = read(tmp_path, ONE, WITH_ERRORS[layout])
    bare = {
        label: {re.sub("mle|[\u0302b]", "", column): text for column, text in row.items()}
        for label, row in rows.items()
    }
    assert bare == {
        "Weibull": FIRST["Weibull"] | {"se(α)": "0.073", "se(β)": "0.112"},
        "Gamma": FIRST["Gamma"] | {"se(α)": "0.107", "se(β)": "0.191"},
    }


def test_confidence_limits_beside_an_estimate(tmp_path):
    table = "Model   α                   β\nWeibull  0.93 (0.78, 1.07)   0.99 (0.77, 1.21)\n"
    assert list(read(tmp_path, ONE, table)[0]["Weibull"].items())[:3] == [
        ("α", "0.93"),
        ("lower(α)", "0.78"),
        ("upper(α)", "1.07"),
    ]


@pytest.mark.parametrize(
    "table",
    [
        "Model α β CvM AD\nWeibull 0.926 0.990 0.196 (0.27) 1.12 (0.30)",
        "Model α β CvM p-value AD p-value\nWeibull 0.926 0.990 0.196 0.27 1.12 0.30",
    ],
)
def test_each_pvalue_goes_with_its_statistic(tmp_path, table):
    row = read(tmp_path, ONE, table)[0]["Weibull"]
    assert (row["p-value (CvM)"], row["p-value (AD)"]) == ("0.27", "0.30")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Model,α,β\nWeibull,0.9,0.9\nData II\nGamma,4.0,17.9", "row 2: no heading says which"),
        ("Model,α,β\nData I\nWeibull,0.9,0.9", "no heading 'Data II'"),
    ],
)
def test_an_ambiguous_layout_is_refused_with_its_place(tmp_path, table, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, TWO, table)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["text", "markdown", "latex", "html"])
def test_our_own_journal_table_reads_back_whole(tmp_path, form):
    models = {"W^2": "weibull", "G_1": "gamma", "LN": "lognormal"}
    statistics = ["nll", "aic", "bic", "w2", "a2", "w_star", "ks", "ks_pvalue"]
    table = pylife.journal_table(
        pylife.datasets.load("kevlar"),
        list(models.values()),
        labels={model: label for label, model in models.items()},
        statistics=statistics,
    )
    description = "".join(f'[models."{k}"]\nmodel = "{v}"\n' for k, v in models.items())
    description += '[[tables]]\ndata = "kevlar"\nprinted = "table.txt"'
    cells = audit_of(tmp_path, description, table_txt=table.render(form)).cells
    assert len(cells) == len(models) * (4 + len(statistics))
    assert np.isin(cells.verdict, ["reproduced", "consistent"]).all()
