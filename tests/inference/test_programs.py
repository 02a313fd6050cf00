"""Every Stan program against the Python side, on mixed data with gaps."""

import numpy as np
import pytest

from gpdcm_stan.backends import choose_backend
from gpdcm_stan.errors import SamplerError
from gpdcm_stan.inference.stan_data import program_name, stan_data
from gpdcm_stan.model import priors
from gpdcm_stan.model.density import log_density
from gpdcm_stan.model.structure import Model, Spec
from gpdcm_stan.resources import bundled
from tests.model.samples import COLUMNS, mixed

LITERAL = {"transform": False, "trend": False, "direct": False}
FORMS = [{"basis_size": 7}, {"exact": True}, {"gp": False}]
SPECS = [
    *(Spec(selection=True, dim=2, **form) for form in FORMS),
    *(Spec(selection=False, dim=3, **form, **LITERAL) for form in FORMS),
    Spec(dim=1, basis_size=5, **LITERAL),
    Spec(dim=4, basis_size=7, selection=False),
]
FLOORS = {"sigma": priors.SIGMA_FLOOR, "variance": 0, "squared_length": 0}


@pytest.fixture(params=["stanli", "cmdstanpy"], scope="module")
def backend(request):
    try:
        return choose_backend(request.param)
    except SamplerError:
        if request.param == "stanli":
            raise
        return pytest.skip("no CmdStan")


def shapes_of(model, rows):
    spec, functions = model.spec, model.n_functions
    shapes = {
        "z": (rows, spec.dim),
        "intercept": (functions,),
        "trend": (spec.dim * model.has_trend, functions),
        "sigma": (len(model.noisy),),
        "direct_raw": (len(model.covariates.mean), model.n_direct),
    }
    if spec.gp:
        shapes |= dict.fromkeys(("variance", "squared_length"), (model.n_kernels,))
        shapes["white"] = (rows if spec.exact else model.basis.size, functions)
    return shapes


def constrain(point, shapes):
    parts = np.split(point, np.cumsum([np.prod(shape) for shape in shapes.values()])[:-1])
    values = {n: part.reshape(shapes[n], order="F") for n, part in zip(shapes, parts, strict=True)}
    return values | {name: FLOORS[name] + np.exp(values[name]) for name in FLOORS if name in values}


def test_the_specs_cover_every_program():
    assert {program_name(s) for s in SPECS} == {p.stem for p in bundled("stan").glob("*.stan")}


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: f"{program_name(spec)}-{spec.dim}")
def test_log_density_and_gradient_agree_with_python(spec, backend):
    sample, rng = mixed(), np.random.default_rng(1)
    model = Model.build(spec, COLUMNS, sample)
    shapes, data = shapes_of(model, len(sample)), stan_data(model, sample)
    points = 0.5 * rng.standard_normal((2, sum(np.prod(shape) for shape in shapes.values())))

    def python(point):
        return log_density(model, sample, constrain(point, shapes))

    (first, gradient), (second, _) = (
        backend.log_density(program_name(spec), data, constrain(point, shapes)) for point in points
    )
    assert first - second == pytest.approx(python(points[0]) - python(points[1]), abs=1e-5)
    # A random direction within each parameter exposes an error in any of its entries.
    owner = np.repeat(np.arange(len(shapes)), [np.prod(shape) for shape in shapes.values()])
    for parameter in np.unique(owner):
        step = 1e-6 * rng.standard_normal(len(owner)) * (owner == parameter)
        difference = (python(points[0] + step) - python(points[0] - step)) / 2
        assert gradient @ step == pytest.approx(difference, rel=1e-3, abs=1e-9)
