// Package vecchia is the nearest-neighbour approximation of a Gaussian process.
//
// The sites are put in max-min order, and the density of each value given all
// earlier ones is replaced by that given its nearest earlier neighbours:
//
//	y[i] = Σ b[i][j] y[j] + √d[i] z[i],
//
// with the kriging weights b and variance d of the exact process (Vecchia 1988;
// Datta et al. 2016; Guinness 2018). The result is a valid Gaussian distribution
// with a sparse precision, and is exact if all earlier sites are neighbours.
//
// The stages are the [Metric] in which neighbours are near, the [Graph] of order
// and neighbours, a batch of small factorisations, the likelihood's [Sums] and
// their slopes, Fisher scoring (Guinness 2021), the [Precision], prediction and
// simulation. No result depends on the number of workers.
package vecchia
