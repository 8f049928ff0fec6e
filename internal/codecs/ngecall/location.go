package ngecall

import (
	"fmt"
	"math"
)

// Location is the point, or the centre of the circle, of a PIDF-LO part (RFC 5491).
type Location struct {
	LatitudeDeg  float64 `json:"latitude_deg"`
	LongitudeDeg float64 `json:"longitude_deg"`
}

// parseLocation returns nil for a document with another shape, or with an address.
func parseLocation(data []byte) (*Location, error) {
	root, err := parseXML(data)
	if err != nil {
		return nil, err
	}
	shape := root.find("point")
	if shape == nil {
		shape = root.find("circle")
	}
	if shape == nil {
		return nil, nil
	}
	var l Location
	if pos := shape.find("pos"); pos != nil {
		_, err := fmt.Sscan(string(pos.text), &l.LatitudeDeg, &l.LongitudeDeg)
		if err == nil && math.Abs(l.LatitudeDeg) <= 90 && math.Abs(l.LongitudeDeg) <= 180 {
			return &l, nil
		}
	}
	return nil, fmt.Errorf("the %s has no position on Earth", shape.name)
}
