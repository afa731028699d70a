# usage: Rscript ellipsoidhull.R POINTS N D EPS OUT. Writes the seconds, and then the weights.
arguments <- commandArgs(TRUE)
n <- as.integer(arguments[2])
d <- as.integer(arguments[3])
points <- matrix(readBin(arguments[1], "double", n * d), n, d, byrow = TRUE)
# It takes badly scaled points for collinear ones, and the weights are the same on whitened points.
points <- qr.Q(qr(scale(points, scale = FALSE), tol = 0)) * sqrt(n)
invisible(cluster::ellipsoidhull(matrix(c(0, 1, 0, 0, 0, 1), 3)))  # Loads the package.
cat("ready\n")
flush(stdout())
begun <- Sys.time()
hull <- cluster::ellipsoidhull(points, as.double(arguments[4]) * (d + 1), 2e9, ret.pr = TRUE)
writeBin(c(as.double(Sys.time() - begun, units = "secs"), hull$prob), arguments[5])
