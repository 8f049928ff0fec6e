package scenario

import "ivs/internal/lab/bench"

var satelliteTopic = topic{
	title: "The satellite link",
	events: []term[action]{
		choose("satellite sky", "Blocked, the modem has no service.", named[bool]{"clear": false, "blocked": true},
			func(r *run, blocked bool) { r.Satellite.Blocked = blocked }),
		choose("satellite modem", "Hung, it ignores its port.", hangs, func(r *run, hung bool) { r.Satellite.Hung = hung }),
		plain("satellite restarts", "The modem loses its settings, buffers and session.", func(r *run) { r.Satellite.Restart() }),
		choose("satellite sessions", "How each ends: with status 0, 18, 36 or 16.", named[int]{"work": 0, "drop": 18, "deferred": 36, "locked": 16},
			func(r *run, status int) { r.Satellite.Status = status }),
		plain("satellite noise", "A bit is turned in the next binary transfer on the port.", func(r *run) { r.Satellite.Noise++ }),
		plain("satellite junk", "A message that is no EGTS packet waits at the gateway.", func(r *run) { r.Satellite.Queue([]byte("\r\nOK\r\n")) }),
		choose("satellite operator", "How the operator answers each message.", named[bench.SatelliteDesk]{
			"confirms": bench.DeskConfirms, "silent": bench.DeskSilent, "asks-again": bench.DeskAsksAgain, "misnumbers": bench.DeskMisnumbers,
		}, func(r *run, desk bench.SatelliteDesk) { r.Satellite.Desk = desk }),
	},
	subjects: []term[check]{
		count("satellite-sessions", "Sessions begun, with or without a message.", func(r *run) int { return r.Satellite.Sessions }),
	},
}
