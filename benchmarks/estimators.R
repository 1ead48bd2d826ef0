# The papers' simulation loop: optim's Nelder-Mead at its defaults, from the true values.
# The formulas are written flat, with each subexpression computed once, to be fair to R.

flat <- list(
  `noll-ghn` = list(
    p = function(par, x) {
      G <- 2 * pnorm((x / par[1])^par[2]) - 1
      top <- G^par[3]
      top / (top + (1 - G)^par[4])
    },
    d = function(par, x) {
      u <- (x / par[1])^par[2]
      G <- 2 * pnorm(u) - 1
      top <- G^par[3]
      rest <- (1 - G)^par[4]
      sqrt(2 / pi) * par[2] / x * u * exp(-u * u / 2) * top * rest / (G * (1 - G)) *
        (par[3] + (par[4] - par[3]) * G) / (top + rest)^2
    }
  ),
  `noll-shl` = list(
    p = function(par, x) {
      e <- exp(-x)
      G <- (1 - e) / (1 + e)
      top <- G^par[1]
      top / (top + (1 - G)^par[2])
    },
    d = function(par, x) {
      e <- exp(-x)
      G <- (1 - e) / (1 + e)
      top <- G^par[1]
      rest <- (1 - G)^par[2]
      top * rest / (1 - e) * (par[1] + (par[2] - par[1]) * G) / (top + rest)^2
    }
  ),
  nhl = list(
    p = function(par, x) (1 - exp(-par[2] * x)) / (1 + exp(-x))^par[1],
    d = function(par, x) {
      e <- exp(-x)
      fast <- exp(-par[2] * x)
      (par[1] * e + par[2] * fast + (par[2] - par[1]) * fast * e) / (1 + e)^(par[1] + 1)
    }
  )
)

criterion <- function(law, method, n) {
  i <- seq_len(n)
  odd <- (2 * i - 1) / n
  weight <- (n + 1)^2 * (n + 2) / (i * (n - i + 1))
  p <- law$p
  d <- law$d
  switch(method,
    mle = function(par, x) -sum(log(d(par, x))),
    lse = function(par, x) sum((p(par, x) - i / (n + 1))^2),
    wlse = function(par, x) sum(weight * (p(par, x) - i / (n + 1))^2),
    cme = function(par, x) 1 / (12 * n) + sum((p(par, x) - odd / 2)^2),
    ade = function(par, x) {
      u <- p(par, x)
      -n - sum(odd * log(u) + (2 - odd) * log(1 - u))
    },
    rtade = function(par, x) {
      u <- p(par, x)
      n / 2 - 2 * sum(u) - sum((2 - odd) * log(1 - u))
    },
    mps = function(par, x) {
      u <- p(par, x)
      -sum(log(c(u, 1) - c(0, u)))
    }
  )
}

# The estimates for each row of sorted samples (NA where optim stops), and the seconds they took.
fit_all <- function(name, method, samples, start) {
  value <- criterion(flat[[name]], method, ncol(samples))
  objective <- function(par, x) if (any(par <= 0)) Inf else value(par, x)
  one <- function(x) {
    tryCatch(optim(start, objective, x = x, method = "Nelder-Mead")$par, error = function(e) start * NA)
  }
  began <- Sys.time()
  estimates <- suppressWarnings(t(apply(samples, 1, one)))
  list(estimates = estimates, seconds = as.numeric(Sys.time() - began, units = "secs"))
}
