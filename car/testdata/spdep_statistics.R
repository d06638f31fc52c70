# Writes spdep_statistics.json. Run from this folder.
suppressMessages({library(sf); library(spdep); library(spatialreg); library(jsonlite)})
public <- function(name) file.path("../../testdata/spdata", name)
columbus <- st_read(public("columbus.shp"), quiet = TRUE)
york <- st_read(public("NY8_utm18.shp"), quiet = TRUE)
contiguous <- nb2listw(read.gal(public("columbus.gal")))
nearest <- nb2listw(knn2nb(knearneigh(cbind(columbus$X, columbus$Y), 4)))
crime <- CRIME ~ INC + HOVAL

fit <- function(f, lambda, se, listw = NULL) list(
  beta = unname(f$coefficients), se = unname(f$rest.se), lambda = unname(lambda), lambda_se = unname(se), variance = f$s2,
  loglik = as.numeric(f$LL), ratio = as.numeric(LR1.Sarlm(f)$statistic), p = as.numeric(LR1.Sarlm(f)$p.value),
  residuals = unname(head(residuals(f), 5)), impacts = if (!is.null(listw)) lapply(unclass(impacts(f, listw = listw))[1:3], as.vector))
error <- function(w) { f <- errorsarlm(crime, columbus, w); fit(f, f$lambda, f$lambda.se) }
lag <- function(w) { f <- lagsarlm(crime, columbus, w); fit(f, f$rho, f$rho.se, w) }
test <- function(t) c(unname(t$estimate), t$statistic, t$p.value)
two <- function(f, ...) test(f(..., alternative = "two.sided"))
gaps <- replace(columbus$CRIME, c(3, 20, 21), NA)
islands <- nb2listw(droplinks(contiguous$neighbours, c(1, 30)), zero.policy = TRUE)
local <- localmoran(columbus$CRIME, nearest, conditional = TRUE)

write_json(list(
  about = "spdep 1.2 and spatialreg 1.2 on Columbus and New York. A test is its statistic, mean, variance, z and two-sided p.",
  fits = list(error = error(contiguous), lag = lag(contiguous), error_nearest = error(nearest), lag_nearest = lag(nearest)),
  tests = list(
    moran_normality = two(moran.test, columbus$CRIME, nearest, randomisation = FALSE),
    moran_randomisation = two(moran.test, columbus$CRIME, nearest),
    geary_normality = two(geary.test, columbus$CRIME, nearest, randomisation = FALSE),
    geary_randomisation = two(geary.test, columbus$CRIME, nearest),
    moran_missing = two(moran.test, gaps, contiguous, na.action = na.omit),
    moran_islands = two(moran.test, columbus$CRIME, islands, zero.policy = TRUE, adjust.n = FALSE),
    moran_residuals = two(lm.morantest, lm(crime, columbus), contiguous),
    moran_weighted_residuals = two(lm.morantest, lm(Z ~ PEXPOSURE + PCTAGE65P + PCTOWNHOME, york, weights = POP8),
                                   nb2listw(read.gal(public("NY_nb.gal"), region.id = 0:280), style = "B"))),
  local = unname(cbind(unclass(local)[, 1:5], p.adjust(local[, 5], "BH")))
), "spdep_statistics.json", digits = I(12), auto_unbox = TRUE, pretty = TRUE, null = "null")
