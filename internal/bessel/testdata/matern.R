# Writes matern.json: the log Matérn correlation by R's besselK, wherever that is finite.
orders <- c(0.001, 0.05, 0.25, 0.4999, 0.5, 0.75, 0.89, 0.91, 0.999999, 1, 1.000001,
            1.3, 1.5, 2, 2.5, 3.5, 4.5, 7.7, 15, 33.3, 100)
x <- signif(c(1e-300, 1e-100, 1e-20, 10^seq(-12, -2, by = 0.77), 9.3e-10, 9.4e-10,
              10^seq(-1.9, 2.8, by = 0.13), 1, 2, 690), 4)
rows <- sapply(orders, function(nu) {
  value <- suppressWarnings((1 - nu) * log(2) - lgamma(nu) + nu * log(x) + log(besselK(x, nu, TRUE)) - x)
  keep <- is.finite(value)
  sprintf('{"order": %.10g,\n "x": [%s],\n "log": [%s]}', nu,
          paste(x[keep], collapse = ","), paste(sprintf("%.16g", value[keep]), collapse = ","))
})
writeLines(c("[", paste(rows, collapse = ",\n"), "]"), "matern.json")
