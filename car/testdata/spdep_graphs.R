# Writes spdep's graphs of the spData files (CC0). Run it from this folder.
library(spdep)
tracts <- sf::st_read("../../testdata/spdata/NY8_utm18.shp", quiet = TRUE)
write.nb.gal(poly2nb(tracts, queen = TRUE), "new_york_queen.gal")
write.nb.gal(poly2nb(tracts, queen = FALSE), "new_york_rook.gal")

columbus <- read.gal("../../testdata/spdata/columbus.gal")
write.sn2gwt(listw2sn(nb2listw(columbus, style = "W")), "columbus.gwt")
nb2INLA("columbus.inla", columbus)
dput(nb2WB(columbus), "columbus.bugs")
