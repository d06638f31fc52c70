# Writes variogram.json: gstat's variograms of the log prices of Baltimore houses.
suppressMessages(library(gstat))
houses <- read.csv("../../testdata/spdata/baltimore.csv")
of <- function(trend, ...) variogram(trend, ~ X + Y, houses, ...)
numbers <- function(x) paste0("[", paste(sprintf("%.13g", x), collapse = ","), "]")
bins <- function(v) sprintf('{"direction": %s,\n  "pairs": %s,\n  "distance": %s,\n  "gamma": %s}',
                            numbers(v$dir.hor), numbers(v$np), numbers(v$dist), numbers(v$gamma))
plain <- of(log(PRICE) ~ 1, cutoff = 60, width = 5)
fit <- function(model, method, ...) {
  f <- vgm(0.2, model, 30, 0.1, ...)
  for (restart in 1:20) f <- suppressWarnings(fit.variogram(plain, f, fit.method = method))
  sprintf('{"nugget": %.9g, "variance": %.9g, "range": %.9g, "squares": %.9g}', f$psill[1], f$psill[2], f$range[2], attr(f, "SSErr"))
}
entries <- function(x) paste0("{\n", paste0(' "', names(x), '": ', x, collapse = ",\n"), "\n}")
writeLines(entries(c(
  bins = entries(c(
    plain = bins(plain),
    robust = bins(of(log(PRICE) ~ SQFT + AGE, cutoff = 50, width = 7, cressie = TRUE)),
    directions = bins(of(log(PRICE) ~ 1, cutoff = 60, width = 10, alpha = c(0, 45, 90, 135))),
    overlapping = bins(of(log(PRICE) ~ 1, cutoff = 60, width = 10, alpha = c(20, 80), tol.hor = 50)))),
  fits = entries(c(
    exponential = fit("Exp", 7), spherical = fit("Sph", 1), gaussian = fit("Gau", 6), matern = fit("Mat", 7, kappa = 1.3))))),
  "variogram.json")
