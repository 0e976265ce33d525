suppressMessages(library(mclust))
start <- list(pro = settings$weights, mean = settings$means,
              variance = list(modelName = "V", d = 1, G = 3, sigmasq = settings$variances))
memberships <- estepV(data$y, start)$z
fit <- timed(meV(data$y, memberships, control = emControl(tol = 0, itmax = settings$passes), warn = FALSE))
report(quality = fit$loglik, units = settings$passes)
