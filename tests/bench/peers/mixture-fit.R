# One start, mclust's own cut at quantiles, stopped as soon as the remaining gain is under 0.01.
suppressMessages(library(mclust))
climb <- function(y) {
  fit <- list(z = unmap(mclust:::qclass(y, 3)), loglik = -Inf)
  gain <- Inf
  repeat {
    before <- fit$loglik
    fit <- meV(y, fit$z, control = emControl(tol = 0, itmax = 20), warn = FALSE)
    rate <- (fit$loglik - before) / gain
    gain <- fit$loglik - before
    if (is.finite(rate) && rate > 0 && rate < 1 && gain * rate / (1 - rate) < 0.009) return(fit)
  }
}
fit <- timed(climb(data$y))
report(quality = fit$loglik)
