// Package figure draws maps and diagnostic plots as PNG, SVG or PDF.
//
// Each figure is a struct whose zero fields mean good defaults. Save picks the
// format from the file's extension, and Write sends the figure to an [io.Writer]:
//
//	err := figure.Choropleth{Regions: regions, Values: risks, Scale: figure.Risk}.Save("risk.pdf")
//
// [Choropleth] colours areas by value, [Sites] points and [Surface] the cells of a
// grid. [Variogram] shows spatial correlation and its model. [Trace] and [Density] show the chains of a
// sampler, and [Intervals] shows estimates of parameters or areas with their
// uncertainty. The colour scales are Cynthia Brewer's ColorBrewer schemes, which
// readers with the common forms of colour blindness can tell apart.
//
// Titles and labels are plain text, and may hold line breaks. They stay text in
// SVG and PDF. The font, Liberation Sans, covers Latin, Greek and Cyrillic; other
// characters appear as question marks in PNG and PDF, and are left to the
// viewer's fonts in SVG.
package figure
