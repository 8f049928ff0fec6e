package gnss

import "ivs/internal/base/geo"

func distanceM(p, q Point) float64 { return geo.DistanceM(geo.Point(p), geo.Point(q)) }

func bearingDeg(from, to Point) float64 { return geo.BearingDeg(geo.Point(from), geo.Point(to)) }
