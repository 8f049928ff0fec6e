package modem

import (
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"ivs/actors"
	"ivs/internal/codecs/at"
)

const indicationsTest, indicationsQuery = "AT+CNMI=?", "AT+CNMI?"

// usualIndications ask for messages to be stored and reported. Some modems list the first, and refuse it.
var usualIndications = []string{"AT+CNMI=2,1,0,0,0", "AT+CNMI=1,1,0,0,0"}

// indications finds values of AT+CNMI that the modem takes (TS 27.005 3.4.1).
type indications struct {
	left     []string // to send
	accepted string
	// reports says that a new message will be announced.
	reports bool
	polls   uint // made for want of that
}

func (n *indications) begin() {
	*n = indications{left: append(slices.Clone(usualIndications), indicationsTest), polls: n.polls}
}

// onPoll tries again at ever longer intervals, since the SIM may only have been slow.
func (n *indications) onPoll() {
	n.polls++
	if n.accepted == "" && bits.OnesCount(n.polls) == 1 {
		n.begin()
	}
}

// onReply takes the answer to the first of those left.
func (n *indications) onReply(ctx *actors.Context, reply at.Reply, readsBack bool) {
	sent := n.left[0]
	n.left = n.left[1:]
	line, _ := reply.Find("+CNMI")
	switch {
	case sent == indicationsTest:
		n.left = allowedIndications(at.ParseRanges(line.Text))
	case sent == indicationsQuery:
		n.reports = n.reports && asksForReports(at.ParseRanges(line.Text))
	case reply.Final.Result == at.OK:
		n.accepted, n.left = sent, nil
		n.reports = asksForReports(at.ParseRanges(strings.Replace(sent, "AT+CNMI=", "+CNMI:", 1)))
		if readsBack {
			n.left = []string{indicationsQuery}
		}
	}
	if len(n.left) == 0 && !n.reports && n.polls == 0 {
		ctx.Warnf("the modem may not report a new SMS; polling for it")
	}
}

func asksForReports(values []at.Range) bool {
	return len(values) > 1 && !values[0].Has(0) && values[1].Has(1)
}

// allowedIndications lists what is worth trying, best first. A message that is stored is safe even if it is not
// reported, so values that would pass it on unstored are never chosen.
func allowedIndications(ranges []at.Range) (all []string) {
	var rest string
	for _, r := range ranges[min(len(ranges), 2):] {
		rest += "," + strconv.Itoa(r.Lowest())
	}
	for _, wanted := range [][2]int{{2, 1}, {1, 1}, {3, 1}, {2, 0}, {1, 0}, {0, 1}, {0, 0}} {
		if len(ranges) >= 2 && (!ranges[0].Has(wanted[0]) || !ranges[1].Has(wanted[1])) {
			continue
		}
		short := "AT+CNMI=" + strconv.Itoa(wanted[0]) + "," + strconv.Itoa(wanted[1])
		if rest != "" && !slices.Contains(usualIndications, short+rest) {
			all = append(all, short+rest)
		}
		all = append(all, short)
	}
	return all
}

// withBroadcasts is the accepted command, with pages reported whole as +CBM.
func (n *indications) withBroadcasts() string {
	fields := strings.Split(n.accepted, ",")
	return strings.Join(slices.Concat(fields[:2], []string{"2"}, fields[min(len(fields), 3):]), ",")
}
