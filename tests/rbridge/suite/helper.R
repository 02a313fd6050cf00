# testthat attaches its own compare() after the package.
compare <- gpdcm::compare

scratch <- function(name) file.path(Sys.getenv("SCRATCH"), name)

there_and_back <- function(value) gpdcm:::call_python("identity", list(value = value))

set.seed(1)
people <- data.frame(x = rnorm(80), group = factor(rep(c("u", "v"), 40)))
people$y1 <- people$x + rnorm(80)
people$y2 <- people$x + rnorm(80)
a <- people[1:40, c("x", "group", "y1")]
b <- people[41:80, c("x", "group", "y2")]

fast <- function(a, b, ...) fuse(a, b, method = "lvm-mar", inference = "fast", starts = 1, ...)
fit <- fast(a, b, seed = 1)

awkward <- function(n) {
  cycle <- function(values) values[rep_len(seq_along(values), n)]
  data.frame(
    whole = cycle(c(3L, NA, 7L, 12L, 5L)),
    truth = cycle(c(TRUE, NA, FALSE)),
    text = cycle(c("K\u00f6ln", NA, "NA", "\u6771\u4eac")),
    level = cycle(factor(c("z", NA, "a", "a", "a", "z"), c("z", "unused", "a"))),
    rank = cycle(ordered(c("low", NA, "high", "mid"), c("low", "mid", "high", "top"))),
    day = cycle(as.Date(c("2024-02-29", NA, "1600-01-01"))),
    time = cycle(as.POSIXct(c("2024-06-01 12:30:15", NA), tz = "Europe/Paris")),
    wait = cycle(as.difftime(c(1.5, NA, 4), units = "hours")),
    sex = cycle(haven::labelled(c(2, NA, 1, 1), c(male = 1, female = 2, other = 3), label = "Sex")),
    scale = cycle(haven::labelled(c(1L, NA, 4L, 7L, 2L), c(left = 1L, right = 7L))),
    code = cycle(haven::labelled(c("y", NA, "n", "n", "y"), c(yes = "y", no = "n"))),
    "gr\u00f6\u00dfe (m)" = cycle(c(1.5, NA, 1.75, 1.62)),
    check.names = FALSE
  )
}
