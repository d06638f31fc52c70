# Writes variogram.json: gstat's variograms of the log prices of Baltimore houses.
suppressMessages(library(gstat))
houses <- read.csv("../../testdata/spdata/baltimore.csv")
of <- function(trend, ...) variogram(trend, ~ X + Y, houses, ...)
numbers <- function(x) paste0("[", paste(sprintf("%.13g", x), collapse = ","), "]")
bins <- function(v) sprintf('{"direction": %s,\n  "pairs": %s,\n  "distance": %s,\n  "gamma": %s}',
                            numbers(v$dir.hor), numbers(v$np), numbers(v$dist), numbers(v$gamma))
plain <- of(log(PRICE) ~ 1, cutoff = 60, width = 5)
template <- '{"nugget": %.9g, "variance": %.9g, "range": %.9g, "squares": %.9g}'
fit <- function(model, method, ...) {
  f <- vgm(0.2, model, 30, 0.1, ...)
  for (restart in 1:20) f <- suppressWarnings(fit.variogram(plain, f, fit.method = method))
  sprintf(template, f$psill[1], f$psill[2], f$range[2], attr(f, "SSErr"))
}
# For the Gaussian kernel gstat stops a quarter above the least sum of squares, so nls stands in.
least <- nls(gamma ~ a + b * (1 - exp(-(dist / r)^2)), plain, c(a = 0.1, b = 0.2, r = 30))
gaussian <- do.call(sprintf, c(template, as.list(unname(coef(least))), deviance(least)))
entries <- function(x) paste0("{\n", paste0(' "', names(x), '": ', x, collapse = ",\n"), "\n}")
writeLines(entries(c(
  bins = entries(c(
    plain = bins(plain),
    robust = bins(of(log(PRICE) ~ SQFT + AGE, cutoff = 50, width = 7, cressie = TRUE)),
    directions = bins(of(log(PRICE) ~ 1, cutoff = 60, width = 10, alpha = c(0, 45, 90, 135))),
    overlapping = bins(of(log(PRICE) ~ 1, cutoff = 60, width = 10, alpha = c(20, 80), tol.hor = 50)))),
  fits = entries(c(
    exponential = fit("Exp", 7), spherical = fit("Sph", 1), gaussian = gaussian, matern = fit("Mat", 7, kappa = 1.3))))),
  "variogram.json")
