// Package geo holds sites, regions and tables, and reads and writes the files
// that they come in. It knows no statistics.
//
// A [Table] has named columns and, optionally, a [Region] or a [Point] for each
// row. [ReadFile] reads one from a shapefile, GeoJSON or CSV; [Table.Join] adds
// another's columns by id; [Table.Numbers] and [Table.Counts] give a model its
// data. Results go back in with [Table.WithColumns] and out with [Table.WriteFile].
//
// [Sites] are the locations of a geostatistical model, planar or on the sphere,
// with the distance between them. A [Grid] gives regular sites to predict at,
// and writes the results as a raster.
//
// Tables and sites never change: methods return new values, and slices are
// copied in and out. Indices count from 0, and rows in messages from 1, without the header.
//
// Where a file is ambiguous, reading either stops with a message that names the
// field of [ReadOptions] to set, or records its assumption in [Table.Warnings].
// The rules and the limits are in docs/files.md.
package geo
