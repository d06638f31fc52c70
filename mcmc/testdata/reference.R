# Writes reference.json: simulated draws, and what R's posterior and loo packages
# make of them. Run from this folder with: Rscript reference.R
set.seed(1)
ar <- function(n, chains, rho, noise = rnorm)
  replicate(chains, as.numeric(stats::filter(noise(n), rho, "recursive")))
list_of <- function(x) paste0("[", paste(x, collapse = ","), "]")
number <- function(x) ifelse(is.finite(x), sprintf("%.15g", x), "null")
numbers <- function(x) list_of(number(as.numeric(x)))
object <- function(...) paste0("{", paste0('"', names(c(...)), '":', c(...), collapse = ","), "}")

series <- list(
  independent = ar(200, 4, 0), odd = ar(151, 3, 0.6), antithetic = ar(200, 4, -0.8),
  cauchy = ar(201, 4, 0.3, rcauchy), ties = round(ar(201, 4, 0.5)), one_chain = ar(333, 1, 0.7),
  slow = ar(900, 2, 0.998), shifted = sweep(ar(500, 2, 0.2), 2, c(0, 3), "+"),
  scaled = sweep(ar(100, 4, 0), 2, c(1, 1, 1, 5), "*"), binary = matrix(rbinom(400, 1, 0.3), 100),
  short = ar(7, 4, 0), twelve = ar(12, 4, 0.2))
diagnostics <- sapply(names(series), function(name) {
  x <- signif(series[[name]], 5)
  q <- quantile(x, c(0.025, 0.5, 0.975), names = FALSE)
  suppressWarnings(object(Name = dQuote(name, FALSE), Chains = ncol(x), Values = numbers(x), Want = object(
    Mean = number(mean(x)), SD = number(sd(x)), Lower = number(q[1]), Median = number(q[2]), Upper = number(q[3]),
    MCSE = number(posterior::mcse_mean(x)), RHat = number(posterior::rhat(x)),
    BulkESS = number(posterior::ess_bulk(x)), TailESS = number(posterior::ess_tail(x)))))
})

# The log-likelihood of record j in draw i is that of y[j] under Normal(mu[i], sigma[i]).
y <- c(round(rnorm(18), 2), 4.5, -9)
criteria <- sapply(list(c(250, 4, 0), c(301, 3, 0.9), c(40, 1, -0.5)), function(case) {
  mu <- signif(c(ar(case[1], case[2], case[3])) * 0.3 * sqrt(1 - case[3]^2), 5)
  sigma <- signif(1.3 * exp(c(ar(case[1], case[2], case[3])) * 0.15 * sqrt(1 - case[3]^2)), 5)
  ll <- sapply(y, dnorm, mu, sigma, log = TRUE)
  efficiency <- loo::relative_eff(exp(ll), chain_id = rep(seq_len(case[2]), each = case[1]))
  describe <- function(fit, ...) object(
    ELPD = number(fit$estimates[1, 1]), Parameters = number(fit$estimates[2, 1]), Value = number(fit$estimates[3, 1]),
    SE = number(fit$estimates[3, 2]), Pointwise = numbers(fit$pointwise[, 1]), ...)
  fit <- suppressWarnings(loo::loo(ll, r_eff = efficiency))
  object(Chains = case[2], Y = numbers(y), Mu = numbers(mu), Sigma = numbers(sigma),
    WAIC = describe(suppressWarnings(loo::waic(ll))), LOO = describe(fit, ParetoK = numbers(fit$diagnostics$pareto_k)))
})

p <- c(1e-100, 1e-12, 1e-3, 0.3, 0.5, 0.9, 1 - 1e-10)
prior <- function(name, q, d) {
  x <- q(p)
  object(Name = dQuote(name, FALSE), P = list_of(sprintf("%.17g", p)), Quantile = list_of(sprintf("%.17g", x)), LogDensity = numbers(d(x)))
}
family <- function(name, q, d, ...) prior(name, function(p) q(p, ...), function(x) d(x, ..., log = TRUE))
priors <- c(
  family("normal", qnorm, dnorm, 1, 2), family("exponential", qexp, dexp, 3), family("lognormal", qlnorm, dlnorm, 1, 0.5),
  family("gamma", qgamma, dgamma, 2.5, 4), family("small gamma", qgamma, dgamma, 0.5, 0.0005),
  family("large gamma", qgamma, dgamma, 5000, 2), family("beta", qbeta, dbeta, 2, 5), family("large beta", qbeta, dbeta, 0.7, 3000),
  prior("inverse gamma", function(p) 2 / qgamma(p, 3, lower.tail = FALSE), function(x) dgamma(1 / x, 3, 2, log = TRUE) - 2 * log(x)))

versions <- sprintf('"posterior %s, loo %s"', packageVersion("posterior"), packageVersion("loo"))
lines <- function(x) paste0("[\n", paste(x, collapse = ",\n"), "]")
writeLines(object(Versions = versions, Diagnostics = lines(diagnostics), Criteria = lines(criteria), Priors = lines(priors)), "reference.json")
