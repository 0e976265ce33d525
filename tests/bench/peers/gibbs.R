# One long chain, so that burn-in is paid once. Reports each kept draw's weights, means and variances.
library(bayesm)
set.seed(1)
invisible(capture.output(fit <- timed(rnmixGibbs(
  Data = list(y = matrix(data$y)), Prior = list(ncomp = 3), Mcmc = list(R = settings$sweeps, keep = 1, nprint = 0)
))))
values <- sapply((settings$burnIn + 1):settings$sweeps, function(draw) {
  components <- fit$nmix$compdraw[[draw]]
  c(fit$nmix$probdraw[draw, ], sapply(components, function(each) each$mu), sapply(components, function(each) each$rooti^-2))
})
report(units = settings$sweeps, values = as.vector(values))
