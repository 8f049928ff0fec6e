package chaos

import (
	"math/rand/v2"
	"time"

	"ivs/internal/lab/bench"
)

// Sealed is the check that no MSD reaches the operator with a wrong authentication code.
const Sealed Check = "msd-sealed"

// tamperStream keeps these draws apart from the rest of the plan.
const tamperStream = 12

// A bad applet harms nothing, so it excuses nothing. A change of profile is a pause and a new registration.
var (
	badApplet     = fault{kind: "applet-bad"}
	profileSwitch = fault{kind: "profile-switch", harms: dialling, recovery: 10 * time.Second}
)

// planTamper signs the MSDs of a third of the runs, and switches the profile in some of those.
func (r *run) planTamper(moments []time.Duration) {
	random := rand.New(rand.NewPCG(r.seed, tamperStream))
	if random.IntN(3) != 0 {
		return
	}
	r.settings.MsdSigningAid, r.Card.Lacks = bench.AppletAID, []string{"", "+CCHO", "+CGLA"}[random.IntN(3)]
	if random.IntN(4) == 0 {
		r.settings.EuiccProfileSwitch, r.Card.Everyday, r.Card.Hook = true, true, bench.Conduct(random.IntN(int(bench.CardHangs)+1))
		for _, at := range moments {
			r.at(at, func() { r.struck(spell{fault: &profileSwitch, from: at, length: 3 * time.Second}) })
		}
	}
	for _, moment := range moments {
		conduct, at := bench.Conduct(random.IntN(int(bench.CardBabbles)+1)), moment+time.Duration(random.IntN(500))*time.Millisecond
		r.at(at, func() {
			r.Card.Applet = conduct
			if conduct != bench.CardWorks {
				r.struck(spell{fault: &badApplet, from: at})
			}
		})
	}
}

func (r *run) checkSeals() {
	for _, d := range r.Operator.Received {
		if d.Seal == bench.Genuine {
			r.report.Checked[Sealed]++
		}
	}
	if n := r.Operator.Seals.Rejected; n > 0 {
		r.violate(Sealed, "the operator rejected %d MSDs for their codes", n)
	}
}
