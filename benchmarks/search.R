# One BFGS fit with its Hessian, as AdequacyModel makes it, timed over several repeats.
time_bfgs <- function(name, x, start, repeats) {
  law <- model_named(name)
  objective <- function(par) -sum(log(law$d(par, x)))
  one <- function() {
    began <- Sys.time()
    found <- tryCatch(
      suppressWarnings(optim(start, objective, method = "BFGS", hessian = TRUE)),
      error = function(e) NULL
    )
    list(seconds = as.numeric(Sys.time() - began, units = "secs"), par = found$par)
  }
  runs <- replicate(repeats, one(), simplify = FALSE)
  runs[[which.min(vapply(runs, function(run) run$seconds, 0))]]
}
