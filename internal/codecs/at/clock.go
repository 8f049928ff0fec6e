package at

import (
	"strings"
	"time"
)

// Clock is the modem's time.
type Clock struct {
	Time    time.Time // in the modem's zone, or as if in UTC when it gave none; a two-digit year counts from 2000
	HasZone bool
}

// ParseClock reads the reply to AT+CCLK?. The zone counts quarters of an hour.
//
//	+CCLK: "yy/MM/dd,hh:mm:ss[±zz]"
func ParseClock(text string) (Clock, error) {
	r := read(text, "+CCLK")
	value := r.required("time")
	if !r.last.quoted && r.more() { // Without quotes, the comma has cut it in two.
		value += "," + r.fields[0].text
	}
	var clock Clock
	zone := time.UTC
	if i := strings.LastIndexAny(value, "+-"); i >= 0 {
		quarters, ok := decimal(value[i+1:])
		if !ok || quarters > 96 {
			r.fail("zone", "want at most 96 quarters of an hour")
			return result(r, clock)
		}
		if value[i] == '-' {
			quarters = -quarters
		}
		value, zone, clock.HasZone = value[:i], time.FixedZone("", quarters*15*60), true
	}
	if strings.IndexByte(value, '/') == 2 {
		value = "20" + value
	}
	var err error
	if clock.Time, err = time.ParseInLocation("2006/1/2,15:4:5", value, zone); err != nil {
		r.fail("time", "want a date and time as yy/MM/dd,hh:mm:ss")
	}
	return result(r, clock)
}
