# What R's survey package gives on its api samples. Each design's rows are written with its results.
suppressPackageStartupMessages(library(survey))
data(api)
options(survey.lonely.psu = "adjust")
set.seed(1)

used <- c("api00", "api99", "enroll", "meals", "ell", "stype", "dnum", "pw")
strat <- apistrat[used]
clus <- apiclus1[used]
two <- transform(apiclus2[c(used, "snum")], enroll = ifelse(is.na(enroll), 300, enroll))
nested <- transform(strat, stratum = stype)
lonely <- transform(clus, stratum = c(1, 2, rep(3:4, c(6, 7)))[as.integer(factor(dnum))])
paired <- transform(strat, stratum = rep(1:20, each = 10), psu = rep(1:2, each = 5))
some_zero <- transform(clus, pw = pw * (dnum != 637 & api99 > 450))

by_strata <- svydesign(~1, strata = ~stype, weights = ~pw, data = strat)
by_cluster <- svydesign(~dnum, weights = ~pw, data = clus)
by_pairs <- svydesign(~psu, strata = ~stratum, weights = ~pw, data = paired, nest = TRUE)
h <- 2 * hadamard(63) - 1
sdr <- strat$pw * (1 + 2^-1.5 * (h[0:199 %% 62 + 2, ] - h[0:199 %% 62 + 3, ]))
counts <- data.frame(stype = c("E", "H", "M"), Freq = c(4421, 755, 1018))

designs <- list(
  weights = svydesign(~1, weights = ~pw, data = strat),
  strata = by_strata,
  cluster = by_cluster,
  two_stages = svydesign(~ dnum + snum, weights = ~pw, data = two),
  nested = svydesign(~dnum, strata = ~stratum, weights = ~pw, data = nested, nest = TRUE),
  lonely = svydesign(~dnum, strata = ~stratum, weights = ~pw, data = lonely),
  zeros = svydesign(~dnum, weights = ~pw, data = some_zero),
  jk1 = as.svrepdesign(by_cluster, type = "JK1"),
  jk1_mse = as.svrepdesign(by_cluster, type = "JK1", mse = TRUE),
  jk1_adjusted = postStratify(as.svrepdesign(by_cluster, type = "JK1"), ~stype, counts),
  jkn = as.svrepdesign(by_strata, type = "JKn"),
  brr = as.svrepdesign(by_pairs, type = "BRR"),
  fay = as.svrepdesign(by_pairs, type = "Fay", fay.rho = 0.3),
  bootstrap = as.svrepdesign(by_cluster, type = "subbootstrap", replicates = 40),
  sdr = svrepdesign(
    data = strat, repweights = sdr, weights = ~pw, type = "successive-difference", mse = TRUE
  )
)

for (name in names(designs)) {
  design <- designs[[name]]
  rows <- design$variables
  if (inherits(design, "svyrep.design")) {
    rows$pw <- as.vector(weights(design, "sampling"))
    replicates <- weights(design, "analysis")
    rows[paste0("rw", seq_len(ncol(replicates)))] <- as.data.frame(replicates)
  }
  exact <- glm.control(epsilon = 1e-12)
  found <- suppressWarnings(list(
    mean = svymean(~api00, design),
    total = svytotal(~enroll, design),
    ratio = svyratio(~api00, ~api99, design),
    gaussian = svyglm(api00 ~ ell + meals, design),
    binomial = do.call(svyglm, list(I(api00 > 650) ~ ell, design, family = "quasibinomial", control = exact)),
    poisson = do.call(svyglm, list(enroll ~ meals, design, family = "quasipoisson", control = exact))
  ))
  table <- do.call(rbind, lapply(names(found), function(what) {
    one <- found[[what]]
    df <- if (inherits(one, "svyglm")) one$df.residual else degf(design)
    data.frame(what, estimate = c(coef(one)), std_error = c(SE(one)), df)
  }))
  write.csv(rows, paste0(name, "_rows.csv"), row.names = FALSE)
  write.csv(table, paste0(name, ".csv"), row.names = FALSE)
}

population <- colSums(model.matrix(~ stype + api99, apipop))
raked <- calibrate(by_cluster, ~ stype + api99, population, calfun = "raking", epsilon = 1e-12)
write.csv(data.frame(pw = weights(raked), api99 = population[["api99"]]), "raked.csv")
