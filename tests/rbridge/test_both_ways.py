"""What must hold whichever language is the host."""

import signal
from pathlib import Path

import numpy as np
import pandas as pd

import gpdcm_stan as gp

SUITE = Path(__file__).parent / "suite"


def test_the_r_suite_passes(r, host):
    source = f'library(gpdcm); testthat::test_dir("{SUITE.as_posix()}", reporter = "check")'
    assert "FAIL 0 | WARN 0 | SKIP 0" in r.run(*r.script(host, source), SCRATCH=r.folder).stdout


def test_r_and_python_give_the_same_numbers_and_a_fit_outlives_its_session(r, host):
    first = """
    library(gpdcm)
    data <- example()
    fit <- fuse(data$a, data$b, method = "lvm-nmar", inference = "fast", starts = 1, seed = 7)
    saveRDS(list(fit = fit, imputed = impute(fit, m = 2)), "fit.rds")
    save(fit, "fit.gpdcm")
    pooled <- pool(fit, income ~ tv_news_days, m = 3)
    numbers <- c(predict(fit)$income, impute(fit, m = 2)[[2]]$income, pooled$std_error)
    writeBin(c(numbers, simulate(30, seed = 3)$truth$y1), "numbers")
    """
    second = """
    kept <- readRDS("fit.rds")
    library(gpdcm)
    stopifnot(identical(impute(kept$fit, m = 2), kept$imputed))
    """
    r.run(*r.script(host, first))
    r.run(*r.script("reticulate", second))
    a, b, _ = gp.example()
    fit = gp.fuse(a, b, method="lvm-nmar", inference="fast", starts=1, seed=7)
    expected = [
        fit.predict()["income"],
        fit.impute(m=2)[1]["income"],
        gp.pool(fit, "income ~ tv_news_days", m=3)["std_error"],
        gp.simulate(30, seed=3).truth["y1"],
    ]
    np.testing.assert_allclose(np.fromfile(r.folder / "numbers"), pd.concat(expected), rtol=1e-9)
    assert gp.load(r.folder / "fit.gpdcm").summary() == fit.summary()


def test_progress_shows_and_an_interrupt_leaves_a_working_session(r, host):
    source = """
    library(gpdcm)
    data <- simulate(60, seed = 1)
    stopped <- function(code) {
      cat(tryCatch(code, interrupt = function(condition) "stopped"), "\\n", sep = "")
    }
    spin <- function(...) {
      cat("Spinning\\n", file = stderr())
      repeat sqrt(1:1000)
    }
    stopped(fuse(data$a, data$b,
      method = "lvm-mar", inference = "nuts", backend = "stanli", starts = 1, chains = 1,
      warmup = 1e6, progress = TRUE
    ))
    fit <- fuse(data$a, data$b, method = "gower", k = 5)
    stopped(pool(fit, spin))
    stopped(spin())
    cat(nrow(predict(fit)), "\\n", sep = "")
    """
    with r.start(*r.script(host, source)) as process:
        try:
            for cue in ("Sampling", "Spinning", "Spinning"):
                said = ""
                while not said.endswith(cue):
                    said += (letter := process.stderr.read(1))
                    assert letter, said
                    assert "Traceback" not in said
                process.send_signal(signal.SIGINT)
                assert process.stdout.readline() == "stopped\n"
            assert process.stdout.readline() == "60\n"
            assert process.wait(60) == 0
        finally:
            process.kill()


def test_an_interrupt_on_the_way_out_of_a_callback_does_not_jump_through_python(r):
    source = """
    library(gpdcm)
    data <- simulate(60, seed = 1)
    fit <- fuse(data$a, data$b, method = "gower", k = 5)
    calls <- 0
    analysis <- function(frame) {
      calls <<- calls + 1
      lm(y1 ~ y2, frame)
    }
    press <- function() {
      if (calls == 1) {
        tools::pskill(Sys.getpid(), tools::SIGINT)
        for (i in 1:1e5) sqrt(i)
      }
    }
    invisible(trace("pack", quote(press()), print = FALSE, where = asNamespace("gpdcm")))
    said <- tryCatch(pool(fit, analysis, m = 5), interrupt = function(condition) "stopped")
    stopifnot(identical(said, "stopped"), calls == 1)
    calls <- 2
    cat(nrow(pool(fit, analysis, m = 5)))
    """
    assert r.run(*r.script("reticulate", source)).stdout == "2"
