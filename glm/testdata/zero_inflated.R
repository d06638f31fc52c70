# Writes zero_inflated.json: simulated counts and glmmTMB's fits to them.
# Run from this folder: Rscript zero_inflated.R
library(glmmTMB)
set.seed(1)
n <- 120
d <- data.frame(east = round(runif(n, 0, 100), 1), north = round(runif(n, 0, 100), 1), x = round(rnorm(n), 2),
  height = round(runif(n, 200, 1800)), dry = rbinom(n, 1, 0.4), size = sample(4:30, n, TRUE))
kept <- rbinom(n, 1, 1 - plogis(-3 + d$height / 600 + d$dry))
process <- drop(t(chol(0.6 * exp(-as.matrix(dist(d[1:2])) / 25))) %*% rnorm(n))
d$binomial <- kept * rbinom(n, d$size, plogis(-1.8 + 0.6 * d$x))
d$poisson <- kept * rpois(n, d$size * exp(-2 + 0.5 * d$x))
d$negative <- kept * rnbinom(n, 2, mu = d$size * exp(-1 + 0.5 * d$x))
d$spatial <- kept * rbinom(n, d$size, plogis(-0.5 + 0.6 * d$x + process))
numbers <- function(x) paste0("[", paste(sprintf("%.12g", x), collapse = ", "), "]")
# Height goes in km, since glmmTMB takes its Hessian by steps of 0.001 in each coefficient.
entry <- function(name, formula, family, zero) {
  fit <- glmmTMB(formula, cbind(d, at = numFactor(d$east, d$north), all = factor(1)), family, zero)
  stopifnot(fit$sdr$pdHess)
  sprintf('  "%s": {\n   "beta": %s,\n   "se": %s,\n   "zero": %s,\n   "zero_se": %s,\n   "process": %s,\n   "first_fitted": %.12g,\n   "loglik": %.12g\n  }',
    name, numbers(fixef(fit)$cond), numbers(sqrt(diag(vcov(fit)$cond))), numbers(fixef(fit)$zi), numbers(sqrt(diag(vcov(fit)$zi))),
    numbers(exp(getME(fit, "theta") * c(2, 1))), fitted(fit)[1], logLik(fit))
}
cat('{\n "data": {\n', paste(sprintf('  "%s": %s', names(d), sapply(d, numbers)), collapse = ",\n"), '\n },\n "fits": {\n', paste(c(
  entry("binomial_constant", cbind(binomial, size - binomial) ~ x, binomial, ~1),
  entry("binomial", cbind(binomial, size - binomial) ~ x, binomial, ~ I(height / 1000) + dry),
  entry("poisson", poisson ~ x + offset(log(size)), poisson, ~ I(height / 1000) + dry),
  entry("negative", negative ~ x + offset(log(size)), nbinom2, ~ I(height / 1000) + dry),
  entry("spatial", cbind(spatial, size - spatial) ~ x + exp(at + 0 | all), binomial, ~ I(height / 1000) + dry)
), collapse = ",\n"), "\n }\n}\n", sep = "", file = "zero_inflated.json")
