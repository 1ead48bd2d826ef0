"""The compiled path must compute what NumPy does, and its absence must cost only time."""

import numpy as np
import pytest

import pylife
from pylife.estimation.criteria.compiled import compiled_objective
from pylife.estimation.criteria.methods import METHODS
from pylife.estimation.parameters.space import Space
from pylife.native import toolchain
from pylife.optimisation.minimiser import minimise
from pylife.optimisation.problem import Box
from tests.support.catalogue import BASELINES, GENERATORS, random_params, rng_for

pytestmark = pytest.mark.skipif(not toolchain.compiler(), reason="There is no C compiler.")
TRACEABLE = [
    name
    for name in [*BASELINES, *(f"{each}-weibull" for each in GENERATORS), "mo-nhl", "exp-shl"]
    if (structure := pylife.model(name).structure).parameters
    and all(each.step.traceable for each in structure.links)
]
SUM = "double half(double x) { return x / 2; }"


def objectives(name, method, n=21, held=(), rows=40):
    rng, model = rng_for(name + method), pylife.model(name)
    params = random_params(name, rng, 0.3)
    space = Space(model.structure, {each: params[each] for each in held})
    samples = np.sort(model(**params).rvs((rows, n), rng))
    compiled = compiled_objective(METHODS[method], space, samples)
    return compiled, METHODS[method].batch(space, samples), space.coordinates(params), rng


@np.errstate(all="ignore")
def assert_same_values(compiled, plain, centre, rng):
    # Near the truth, and so far away that the tails underflow.
    theta = centre + rng.normal(size=(300, len(centre))) * np.repeat([0.1, 1, 3], 100)[:, None]
    rows = rng.integers(len(compiled.samples), size=300)
    ours, theirs = compiled(theta, rows), plain(theta, rows)
    np.testing.assert_allclose(ours.value, theirs.value, rtol=1e-9)
    # Far out, derivatives are differences of terms as large as the value.
    usable = theirs.value < 1e5
    assert usable.sum() > 30
    for got, wanted in zip(ours[1:], theirs[1:], strict=True):
        got, wanted = (each[usable].reshape(usable.sum(), -1) for each in (got, wanted))
        assert (np.abs(got - wanted).max(axis=1) <= 1e-6 * (1 + np.abs(wanted).max(axis=1))).all()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mle", "ade"])
@pytest.mark.parametrize("name", TRACEABLE)
def test_every_step_compiles_to_what_numpy_computes(name, method):
    assert_same_values(*objectives(name, method))


@pytest.mark.slow
@pytest.mark.parametrize("n", [2, 7, 8, 9, 300])
@pytest.mark.parametrize("method", [name for name in METHODS if name != "pce"])
def test_every_method_at_any_length(method, n):
    assert_same_values(*objectives("noll-ghn", method, n))


@pytest.mark.slow
@pytest.mark.parametrize("held", [["scale"], ["scale", "shape"], ["beta"]])
def test_held_parameters(held):
    assert_same_values(*objectives("noll-ghn", "mle", held=held))


@pytest.mark.slow
@pytest.mark.parametrize("flag", ["-mno-avx512f", "-mno-avx"])
def test_narrower_processors(flag, monkeypatch):
    if "__x86_64__" not in toolchain._target(toolchain.compiler()):
        pytest.skip("These are x86's flags.")
    monkeypatch.setenv("PYLIFE_CC", " ".join([*toolchain.compiler(), flag]))
    assert_same_values(*objectives("ghn", "mps"))


@pytest.mark.slow
@pytest.mark.parametrize("newton", [False, True])
@pytest.mark.parametrize(("name", "method"), [("nhl", "mps"), ("noll-ghn", "mle")])
@np.errstate(all="ignore")
def test_the_two_minimisers_take_the_same_steps(name, method, newton):
    compiled, _, centre, rng = objectives(name, method, n=50, rows=200)

    def by_numpy(theta, rows):
        return compiled(theta, rows)

    by_numpy.n = compiled.n
    starts, rows = centre + rng.normal(size=(200, len(centre))), np.arange(200)
    box = Box(centre - 2, centre + 9)
    for iterations in (0, 1, 2, 5, 14):
        ours, theirs = (
            minimise(each, starts, rows, box, newton=newton, iterations=iterations)
            for each in (compiled, by_numpy)
        )
        # A few descents sit on the threshold of a rule, where rounding parts them.
        same = np.abs(ours.theta - theirs.theta).max(axis=1) < 1e-3
        assert (same & (ours.converged == theirs.converged)).mean() > 0.95


def test_what_cannot_be_compiled_is_left_to_numpy():
    space = Space(pylife.model("weibull").structure)
    assert compiled_objective(METHODS["mps"], space, np.array([[1.0, 2, 3]])) is not None
    assert compiled_objective(METHODS["mps"], space, np.array([[1.0, 2, 2]])) is None
    assert compiled_objective(METHODS["pce"], space, np.array([[1.0, 2, 3]])) is None
    for model in (pylife.model("beta-weibull"), pylife.formula("1 - exp(-a*x)")):
        assert compiled_objective(METHODS["mle"], Space(model.structure), np.ones((1, 3))) is None


def study():
    return pylife.simulate(pylife.model("nhl")(alpha=2, beta=0.6), [40], 200, list(METHODS), seed=3)


@pytest.mark.slow
def test_a_study_is_the_same_without_a_compiler(monkeypatch):
    compiled = study()
    monkeypatch.setenv("PYLIFE_CC", "")
    np.testing.assert_allclose(
        *(each.select_dtypes("number") for each in (study(), compiled)), 1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("command", ["no-such-compiler", "false"])
def test_a_broken_compiler_is_named(command, monkeypatch):
    monkeypatch.setenv("PYLIFE_CC", command)
    with pytest.warns(UserWarning, match=f"compiler '{command}' could not be used"):
        table = study()
    monkeypatch.setenv("PYLIFE_CC", "")
    assert table.equals(study())


def built():
    return toolchain.library.__wrapped__(SUM, toolchain.compiler())


def test_a_library_is_built_once(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    built()
    monkeypatch.setattr(toolchain, "_run", None)
    assert built().half
    assert len(list((tmp_path / "pylife").iterdir())) == 1


def test_a_damaged_or_unwritable_cache_does_no_harm(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "first"))
    built()
    (kept,) = (tmp_path / "first/pylife").iterdir()
    damaged = tmp_path / "second/pylife" / kept.name
    damaged.parent.mkdir(parents=True)
    damaged.write_text("not a library")
    for folder in (tmp_path / "second", kept):
        monkeypatch.setenv("XDG_CACHE_HOME", str(folder))
        assert built().half
    assert damaged.stat().st_size == kept.stat().st_size
