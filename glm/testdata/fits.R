# Writes fits.json. Run from this folder: Rscript fits.R
houses <- read.csv("../../testdata/spdata/baltimore.csv")
houses$GAR <- relevel(factor(pmin(houses$GAR, 2)), "1")
sids <- sf::st_drop_geometry(sf::read_sf("../../testdata/spdata/sids.shp"))
sids$x <- sids$NWBIR74 / sids$BIR74
tight <- glm.control(epsilon = 1e-14, maxit = 200)
numbers <- function(x) paste0("[", paste(sprintf("%.12g", x), collapse = ", "), "]")
entry <- function(name, fit) {
  first <- predict(fit, se.fit = TRUE)
  pearson <- residuals(fit, "pearson")
  sprintf('"%s": {\n  "beta": %s,\n  "se": %s,\n  "loglik_aic_deviance_dispersion": %s,\n  "first_eta_se_residual": %s,\n  "parameter_se": %s\n }',
    name, numbers(coef(fit)), numbers(sqrt(diag(vcov(fit)))),
    numbers(c(logLik(fit), AIC(fit), deviance(fit), sum(pearson^2) / fit$df.residual)),
    numbers(c(first$fit[1], first$se.fit[1], pearson[1])), numbers(c(fit$theta, fit$SE.theta)))
}
cat("{\n", paste(c(
  entry("weighted_gaussian", glm(PRICE ~ SQFT * GAR, gaussian, houses, weights = NROOM)),
  entry("slope_by_level", glm(PRICE ~ 0 + GAR + SQFT:GAR, gaussian, houses)),
  entry("bernoulli_probit", glm(AC ~ AGE + PRICE, binomial("probit"), houses, control = tight)),
  entry("poisson_identity", glm(NROOM ~ SQFT, poisson("identity"), houses, control = tight)),
  entry("poisson_root", glm(NROOM ~ SQFT, poisson("sqrt"), houses, control = tight)),
  entry("negative_binomial", MASS::glm.nb(SID74 ~ x + offset(log(BIR74)), sids, control = glm.control(1e-12, 200)))
), collapse = ",\n "), "\n}\n", file = "fits.json")
