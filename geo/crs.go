package geo

import (
	"regexp"
	"strings"
)

var (
	// epsgCode matches EPSG:4326, urn:ogc:def:crs:EPSG::4326 and .../def/crs/EPSG/0/4326.
	epsgCode = regexp.MustCompile(`(?i)^[^\[]*EPSG[:/](?:[\d.]*[:/])?(\d+)$`)
	// wktCode matches the authority of a whole well-known text, which comes last.
	wktCode = regexp.MustCompile(`(?i)(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\s*\]$`)
	// geographicCodes are the EPSG codes of widely used systems in degrees.
	geographicCodes = strings.Fields(`4326 4979 4269 4267 4258 4277 4283 7844 4167 4171 4230 4314
		4148 4152 4617 4612 6668 4490 4674 4618 4686 4737 4759 6318`)
)

// epsg returns the EPSG code that a CRS states, or "".
func epsg(crs string) string {
	for _, pattern := range []*regexp.Regexp{epsgCode, wktCode} {
		if match := pattern.FindStringSubmatch(crs); match != nil {
			return match[1]
		}
	}
	return ""
}

// isGeographic reports whether a CRS is known to be in degrees of longitude and latitude.
func isGeographic(crs string) bool {
	crs = strings.ToUpper(crs)
	if strings.Contains(crs, "[") {
		return (strings.Contains(crs, "GEOGCS[") || strings.Contains(crs, "GEOGCRS[")) && strings.Contains(crs, "DEGREE") &&
			!strings.Contains(crs, "PROJCS[") && !strings.Contains(crs, "PROJCRS[") && !strings.Contains(crs, `UNIT["GRAD"`)
	}
	code := epsg(crs)
	for _, known := range geographicCodes {
		if code == known {
			return true
		}
	}
	return strings.HasSuffix(crs, "CRS84") || strings.HasSuffix(crs, "CRS83") || strings.Contains(crs, "+PROJ=LONGLAT")
}

// degrees holds every longitude and latitude, in either convention, with room for rounding.
var degrees = Bounds{Point{-360.001, -90.001}, Point{360.001, 90.001}}

// withinDegrees reports whether the table has geometry that could be longitude and latitude.
func (t *Table) withinDegrees() bool {
	bounds := noBounds
	for _, region := range t.regions {
		bounds = bounds.Union(region.Bounds())
	}
	for _, p := range t.points {
		if !p.missing() {
			bounds = bounds.Union(Bounds{p, p})
		}
	}
	return degrees.Contains(bounds.Min) && degrees.Contains(bounds.Max)
}
