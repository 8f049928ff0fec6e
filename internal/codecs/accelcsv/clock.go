package accelcsv

import (
	"fmt"
	"regexp"
	"strconv"
	"time"
)

// clockForm is a time of day, with or without a date. Physics Toolbox puts a colon before the milliseconds.
var clockForm = regexp.MustCompile(`^(?:(\d{4}-\d\d-\d\d)[ T])?([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)(?:[.,](\d{1,9})|:(\d{1,3}))?Z?$`)

// clockReader reads times of day as seconds.
type clockReader struct {
	lastS, midnightS int64
}

func (r *clockReader) read(cell string) (number, bool) {
	const dayS = 24 * 60 * 60
	parts := clockForm.FindStringSubmatch(cell)
	if parts == nil {
		return number{}, false
	}
	part := func(i int) int64 { n, _ := strconv.ParseInt(parts[i], 10, 64); return n } // An absent part is 0.
	ofDayS := (part(2)*60+part(3))*60 + part(4)
	if parts[1] != "" {
		date, err := time.Parse(time.DateOnly, parts[1])
		if err != nil {
			return number{}, false
		}
		r.midnightS = date.Unix()
	} else if r.lastS-ofDayS > dayS/2 {
		r.midnightS += dayS
	}
	r.lastS = ofDayS
	fraction := parts[5]
	if fraction == "" {
		fraction = fmt.Sprintf("%03d", part(6))
	}
	plain := fmt.Sprintf("%d.%s", r.midnightS+ofDayS, fraction)
	value, err := strconv.ParseFloat(plain, 64)
	return number{value, plain}, err == nil
}
