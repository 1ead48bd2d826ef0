import pytest

from reproductions.engine.paper.description.document import read_description
from reproductions.output.starter import write_starter

TABLE = r"""Model & $\hat\theta$ & $a$ & AIC \\
"New" & 0.5 (0.1) & 1.2 (0.3) & 70.1 \\
$\beta$-E & 0.4 (0.1) & -- & 71.2 \\"""


def test_the_rows_of_a_table_need_only_their_formulas(tmp_path):
    (table := tmp_path / "fits.tex").write_text(TABLE)
    (path,) = write_starter(table)
    text = path.read_text(encoding="utf-8")
    assert "in x and θ, a;" in text
    text = text.replace('cdf = ""', 'cdf = "1 - exp(-θ * x^a)"', 1)
    path.write_text(text.replace("data.csv", "electronic_20"), encoding="utf-8")
    (application,) = read_description(path).applications
    assert (list(application.rows), application.unmodelled) == (['"New"'], ["β-E"])
    with pytest.raises(ValueError, match="already exists"):
        write_starter(table)


def test_nothing_is_written_for_a_table_that_cannot_be_read(tmp_path):
    (table := tmp_path / "fits.csv").write_text("Model,a\nM,1.5x")
    with pytest.raises(ValueError, match="row 2, column 'a'"):
        write_starter(tmp_path / "paper.toml", table)
    assert list(tmp_path.iterdir()) == [table]


def test_the_example_is_a_description(tmp_path):
    (application,) = read_description(write_starter(tmp_path / "my.toml")[0]).applications
    assert list(application.rows) == ["Weibull", "Gamma", "Rayleigh"]
