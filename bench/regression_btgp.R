# Do the job that regression.py writes with btgp, from R's package tgp, and print JSON.

for (package in c("tgp", "jsonlite")) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop(
      "R lacks the package ", package, ". Run `apt install r-cran-tgp r-cran-jsonlite`, or in R ",
      "`install.packages(c(\"tgp\", \"jsonlite\"))`.",
      call. = FALSE
    )
  }
}

core_seconds <- function() {
  sum(proc.time()[c("user.self", "sys.self")])
}

# btgp is about three times as fast with OpenBLAS as with the reference library.
blas_name <- function() {
  path <- extSoftVersion()[["BLAS"]]
  if (grepl("openblas", path, ignore.case = TRUE)) "OpenBLAS" else basename(path)
}

run_btgp <- function(points, settings, seed, ...) {
  set.seed(seed)
  schedule <- c(settings$burn_in, settings$steps, settings$thin)
  tgp::btgp(points$x, points$y, BTE = schedule, verb = 0, ...)
}

# btgp leaves its traces in units in which y has a mean of 0 and a range of 1.
in_units_of <- function(y, trace) {
  mean(y) + diff(range(y)) * as.matrix(trace)
}

# Each held-out point's log density under the mixture of the draws, and its predictive moments.
predict_fold <- function(fold, settings) {
  fit <- run_btgp(fold, settings, seed = 0, XX = fold$new_x, pred.n = FALSE, trace = TRUE)

  # A row for each point and a column for each draw.
  means <- t(in_units_of(fold$y, fit$trace$preds$ZZ.km))
  variances <- t(diff(range(fold$y))^2 * as.matrix(fit$trace$preds$ZZ.ks2))
  centre <- rowMeans(means)
  stopifnot(max(abs(centre - fit$ZZ.km)) < 1e-4 * diff(range(fold$y)))

  list(
    log_density = log(rowMeans(dnorm(fold$new_y, means, sqrt(variances)))),
    mean = centre,
    variance = rowMeans(variances + (means - centre)^2)
  )
}

# Tracing goes through the disk. So a chain is timed without it, and repeated with it.
timed_chain <- function(seed, points, settings) {
  started <- core_seconds()
  timed <- run_btgp(points, settings, seed)
  seconds <- core_seconds() - started

  traced <- run_btgp(points, settings, seed, trace = TRUE)
  stopifnot(identical(timed$Zp.km, traced$Zp.km))
  list(
    average = rowMeans(in_units_of(points$y, traced$trace$preds$Zp.km)),
    leaves = traced$trace$post$leaves,
    core_seconds = seconds
  )
}

timed_traces <- function(points, settings) {
  chains <- lapply(seq_len(settings$chains), timed_chain, points, settings)
  list(
    average = lapply(chains, function(chain) chain$average),
    leaves = lapply(chains, function(chain) chain$leaves),
    core_seconds = sum(sapply(chains, function(chain) chain$core_seconds))
  )
}

main <- function(path) {
  job <- jsonlite::fromJSON(path, simplifyDataFrame = FALSE)
  setwd(tempdir()) # btgp writes its working files where it is run.
  start_up_seconds <- core_seconds()

  result <- list(
    start_up_seconds = start_up_seconds,
    versions = list(
      R = as.character(getRversion()),
      tgp = as.character(packageVersion("tgp")),
      R_blas = blas_name()
    ),
    predictions = lapply(job$folds, lapply, predict_fold, job$settings$held_out),
    traces = lapply(job$data_sets, timed_traces, job$settings$speed)
  )
  cat(jsonlite::toJSON(result, auto_unbox = TRUE, digits = NA))
}

main(commandArgs(trailingOnly = TRUE)[1])
