package ivspb

import "ivs/internal/base/geo"

// DistanceM is how far another point is.
func (p *Point) DistanceM(to *Point) float64 { return geo.DistanceM(p.place(), to.place()) }

func (p *Point) place() geo.Point {
	return geo.Point{LatitudeDeg: p.GetLatitudeDeg(), LongitudeDeg: p.GetLongitudeDeg()}
}
