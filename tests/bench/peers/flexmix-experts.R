# Two linear experts under a logistic gate. flexmix starts from memberships: those of the shared start, whose
# gate is even and whose variances are 1.
suppressMessages(library(flexmix))
means <- cbind(1, data$x) %*% matrix(settings$coefficients, nrow = 2)
densities <- dnorm(data$y - means)
run <- function(tolerance) {
  flexmix(y ~ x, data = data, cluster = densities / rowSums(densities), concomitant = FLXPmultinom(~x),
          control = list(tolerance = tolerance, iter.max = 1000, minprior = 0))
}
# Its best setting is the loosest tolerance that still ends within 0.01 of where a tight one does.
best <- run(1e-10)@logLik
for (tolerance in 10^-(6:10)) {
  fit <- timed(run(tolerance))
  if (fit@logLik > best - 0.01) break
}
report(quality = fit@logLik)
