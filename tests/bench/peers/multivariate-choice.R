# mclust's own choice among the same four forms, from its one hierarchical start.
suppressPackageStartupMessages(library(mclust))
fit <- timed(Mclust(data, G = 1:9, modelNames = c("VVV", "EEE", "VVI", "VII"), verbose = FALSE))
report(quality = fit$bic)
