# The R half of run_length.py. For each line "calls;expression" on standard input, print the
# expression's value and the CPU seconds of one call.
library(spc)
input <- file("stdin", "r")
while (length(line <- readLines(input, n = 1)) > 0) {
  parts <- strsplit(line, ";", fixed = TRUE)[[1]]
  calls <- as.integer(parts[1])
  task <- compiler::cmpfun(eval(parse(text = paste("function()", parts[2]))))
  value <- task()
  before <- proc.time()
  for (i in seq_len(calls)) task()
  spent <- proc.time() - before
  cat(sprintf("%.17g %.17g\n", value, (spent[[1]] + spent[[2]]) / max(calls, 1)))
  flush(stdout())
}
