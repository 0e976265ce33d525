# mclust's own choice among its 14 forms and 1 to 9 components, from its one hierarchical start.
suppressPackageStartupMessages(library(mclust))
fit <- timed(Mclust(data, verbose = FALSE))
report(values = fit$classification)
