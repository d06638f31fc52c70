# Writes allocation.json. Run it in this folder.
library(sf)
grid <- function(west, south, side, columns, rows) {
  st_make_grid(offset = c(west, south), cellsize = side, n = c(columns, rows))
}
allocate <- function(from, to, total, average) {
  one <- function(name, extensive) {
    result <- suppressWarnings(st_interpolate_aw(from[name], to, extensive = extensive, keep_NA = TRUE))
    result[[name]]
  }
  covered <- sapply(seq_along(to), function(j) sum(st_area(st_intersection(st_union(from), to[j]))))
  list(total = one(total, TRUE), average = one(average, FALSE), covered = covered / st_area(to))
}
read <- function(name) st_set_crs(st_read(file.path("..", "spdata", name), quiet = TRUE), NA)
tracts <- read("NY8_utm18.shp")
counties <- read("sids.shp")
cells <- st_sf(number = 1:60, geometry = grid(-84.5, 33.5, 0.7, 12, 5))
jsonlite::write_json(list(
  about = paste("st_interpolate_aw of sf", packageVersion("sf"), "in planar coordinates. Grids run east, then north.",
    "tracts_to_grid: POP8 and PCTOWNHOME of NY8_utm18, after st_make_valid, to 7 x 9 cells of 20 km from (350000, 4640000).",
    "grid_to_counties: the numbers 1 to 60 in 12 x 5 cells of 0.7 from (-84.5, 33.5), to the counties of sids."),
  tracts_to_grid = allocate(st_make_valid(tracts), grid(350000, 4640000, 20000, 7, 9), "POP8", "PCTOWNHOME"),
  grid_to_counties = allocate(cells, st_geometry(counties), "number", "number")
), "allocation.json", digits = NA, auto_unbox = TRUE, na = "null")
