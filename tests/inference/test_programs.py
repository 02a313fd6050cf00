"""Every Stan program against the Python side, on mixed data with gaps."""

import numpy as np
import pytest
from scipy.special import log_ndtr

from gpdcm_stan.backends import choose_backend
from gpdcm_stan.core.errors import SamplerError
from gpdcm_stan.core.records import A
from gpdcm_stan.core.resources import bundled
from gpdcm_stan.inference.stan_data import program_name, stan_data
from gpdcm_stan.model.density import log_density
from gpdcm_stan.model.structure import Model, Spec
from tests.inference.agreement import check_program, constrain, shapes_of
from tests.model.samples import COLUMNS, mixed

LITERAL = {"transform": False, "trend": False, "direct": False}
FORMS = [{"basis_size": 7}, {"exact": True}, {"gp": False}]
SPECS = [
    *(Spec(selection=True, dim=2, **form) for form in FORMS),
    *(Spec(selection=False, dim=3, **form, **LITERAL) for form in FORMS),
    Spec(dim=1, basis_size=5, **LITERAL),
    Spec(dim=4, basis_size=7, selection=False),
]
WEIGHTED = [
    Spec(basis_size=7),
    Spec(gp=False, selection=False, dim=1),
    Spec(basis_size=5, dim=1, **LITERAL),
]


@pytest.fixture(params=["stanli", "cmdstanpy"], scope="module")
def backend(request):
    try:
        return choose_backend(request.param)
    except SamplerError:
        if request.param == "stanli":
            raise
        return pytest.skip("no CmdStan")


def test_the_specs_cover_every_program():
    names = {program_name(s) for s in SPECS} | {program_name(s, weighted=True) for s in WEIGHTED}
    assert names == {path.stem for path in bundled("stan").glob("*.stan")}


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: f"{program_name(spec)}-{spec.dim}")
def test_log_density_and_gradient_agree_with_python(spec, backend):
    check_program(backend, spec)


@pytest.mark.parametrize("spec", WEIGHTED, ids=lambda spec: f"{program_name(spec)}-{spec.dim}")
def test_the_weighted_programs_agree_with_python(spec, backend):
    check_program(backend, spec, weighted=True)


@pytest.mark.parametrize("column", ["spend", "rating", "selection"])
@pytest.mark.parametrize("distance", [-200, 45])
def test_a_cell_far_in_the_normal_tail_keeps_its_density_and_slope(column, distance, backend):
    sample = mixed()
    model = Model.build(Spec(gp=False), COLUMNS, sample)
    names = [*(own.name for own in COLUMNS), "selection"]
    shapes, [function] = shapes_of(model, sample), model.functions_of(names.index(column))
    centre = np.zeros(sum(np.prod(shape) for shape in shapes.values()))
    axis = np.eye(len(centre))[2 * len(sample) + function]  # the function's intercept

    def python(intercept):
        if column == "selection":  # the Python side's probit is open only up to 30
            side = np.where(sample.source == A, 1, -1)
            return log_ndtr(side * intercept).sum() - intercept**2 / 2
        return log_density(model, sample, constrain(intercept * axis, shapes))

    (far, gradient), (near, _) = (
        backend.log_density("lvm_nmar", stan_data(model, sample), constrain(point, shapes))
        for point in (distance * axis, centre)
    )
    assert far - near == pytest.approx(python(distance) - python(0), rel=5e-4)
    assert gradient @ axis == pytest.approx(python(distance + 0.5) - python(distance - 0.5), 2e-3)
