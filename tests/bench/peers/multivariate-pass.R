# Plain EM with full covariances from the shared start: given means, equal weights, unit covariances.
suppressPackageStartupMessages(library(mclust))
x <- as.matrix(data)
means <- matrix(settings$means, nrow = ncol(x))
k <- ncol(means)
unit <- array(diag(ncol(x)), c(ncol(x), ncol(x), k))
variance <- list(modelName = "VVV", d = ncol(x), G = k, sigma = unit, cholsigma = unit)
memberships <- estepVVV(x, list(pro = rep(1 / k, k), mean = means, variance = variance))$z
fit <- timed(meVVV(x, memberships, control = emControl(tol = 0, itmax = settings$passes), warn = FALSE))
report(quality = fit$loglik, units = abs(attr(fit, "info")[["iterations"]]))
