package accident

import (
	"fmt"
	"time"
)

// UTC is the time of an offset, as in 2026-06-01T09:30:00.000Z, or nothing if the recording has no date.
func (r *Recording) UTC(offsetMs int32) string {
	if r.UnixMs == 0 {
		return ""
	}
	return time.UnixMilli(r.UnixMs + int64(offsetMs)).UTC().Format("2006-01-02T15:04:05.000Z")
}

// AppendCSV appends the profile in the form that package accelcsv reads. Time counts from the first sample.
func (r *Recording) AppendCSV(dst []byte) []byte {
	dst = append(dst, "t,ax,ay,az\n"...)
	for _, s := range r.Samples {
		seconds := (float64(s.OffsetMs) - float64(r.Samples[0].OffsetMs)) / 1000
		dst = fmt.Appendf(dst, "%.3f,%.3f,%.3f,%.3f\n", seconds, s.XYZ[0].Mps2(), s.XYZ[1].Mps2(), s.XYZ[2].Mps2())
	}
	return dst
}

// segmentGapMs without a fix begins a new segment, so that no line is drawn where nothing is known.
const segmentGapMs = 5000

// AppendGPX appends the track as GPX 1.0, whose points, unlike those of 1.1, have a course and a speed.
func (r *Recording) AppendGPX(dst []byte) []byte {
	dst = fmt.Appendf(dst, `<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.0" creator="ivs" xmlns="http://www.topografix.com/GPX/1/0">
<trk><name>Recording %d</name><trkseg>
`, r.Number)
	for i, f := range r.Track {
		if i > 0 && f.OffsetMs-r.Track[i-1].OffsetMs > segmentGapMs {
			dst = append(dst, "</trkseg><trkseg>\n"...)
		}
		dst = fmt.Appendf(dst, `<trkpt lat="%.7f" lon="%.7f">`, float64(f.LatitudeE7Deg)/1e7, float64(f.LongitudeE7Deg)/1e7)
		if f.AltitudeDm != NoAltitude {
			dst = fmt.Appendf(dst, "<ele>%.1f</ele>", float64(f.AltitudeDm)/10)
		}
		if utc := r.UTC(f.OffsetMs); utc != "" {
			dst = fmt.Appendf(dst, "<time>%s</time>", utc)
		}
		if f.HeadingCentiDeg != NoHeading {
			dst = fmt.Appendf(dst, "<course>%.2f</course>", float64(f.HeadingCentiDeg)/100)
		}
		if f.SpeedCmps != NoSpeed {
			dst = fmt.Appendf(dst, "<speed>%.2f</speed>", float64(f.SpeedCmps)/100)
		}
		dst = append(dst, "</trkpt>\n"...)
	}
	return append(dst, "</trkseg></trk>\n</gpx>\n"...)
}
