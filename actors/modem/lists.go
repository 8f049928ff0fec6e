package modem

import (
	"cmp"
	"slices"
	"strings"

	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// maxCandidates bounds the networks that one search tries.
const maxCandidates = 16

// rank orders networks by the lists of GOST R 54620; lower is better.
type rank uint8

const (
	rankPreferred rank = iota // 9.2.2.5: on the white list, or any network if there is no such list
	rankOrdinary
	rankVoiceless // calls fail there
	rankBlack     // 7.5.3.20
)

type networkLists struct{ black, white []string }

func listsOf(s *pb.Settings) networkLists {
	l := networkLists{black: s.GetEcallBlackList()}
	if s.GetUseGprsWhiteList() {
		l.white = s.GetGprsWhiteList()
	}
	return l
}

func (l networkLists) empty() bool { return len(l.black)+len(l.white) == 0 }

func (l networkLists) equal(other networkLists) bool {
	return slices.Equal(l.black, other.black) && slices.Equal(l.white, other.white)
}

// rank gives a network that the modem does not name the benefit of the doubt.
func (l networkLists) rank(code string) rank {
	switch {
	case code == "":
		return rankPreferred
	case slices.Contains(l.black, code):
		return rankBlack
	case len(l.white) > 0 && !slices.Contains(l.white, code):
		return rankOrdinary
	}
	return rankPreferred
}

// order returns the networks of a scan, each once and best first: by rank, then those not barred, then as the modem
// listed them.
func order(found []at.Network, rankOf func(at.Network) rank) (best []at.Network) {
	barred := func(n at.Network) int {
		if n.Availability == at.NetworkForbidden {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(found, func(a, b at.Network) int {
		return cmp.Or(cmp.Compare(rankOf(a), rankOf(b)), cmp.Compare(barred(a), barred(b)))
	})
	for _, n := range found {
		listed := slices.ContainsFunc(best, func(b at.Network) bool { return b.Code == n.Code })
		if isNetworkCode(n.Code) && !listed && len(best) < maxCandidates {
			best = append(best, n)
		}
	}
	return best
}

// isNetworkCode accepts an MCC with an MNC of two or three digits.
func isNetworkCode(s string) bool {
	return (len(s) == 5 || len(s) == 6) && strings.Trim(s, "0123456789") == ""
}
